"""A walk over a graph of Page Objects. An input is a JSON list of calls, each with the pages that it leads between."""

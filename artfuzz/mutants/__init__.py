"""Mutants of code, and which inputs kill them. (Mutation of inputs lives in `generation`.)"""

#!/bin/sh
# Print the number of words in a file.
LC_ALL=C tr -c ' \t\n' x < "$1" | awk '{ words += NF } END { print words + 0 }'

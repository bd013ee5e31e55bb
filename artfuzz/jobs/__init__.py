"""What is built on the engine. Each job uses it only as `engine/__init__.py` describes.

diff/  scan/   many targets under one budget, both by way of survey/
mutants/       which inputs kill which mutants
compare/       strategies side by side
seed/          corpora for other fuzzers
cluster/       the processes or machines that any of these spread their work over
"""

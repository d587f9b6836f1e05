# Benchmarks, one after another: each wants the machine to itself. See docs/performance.md.

.PHONY: bench

bench:
	@tools/install-packages run programs extras test web bench
	@$(MAKE) all
	@status=0; for script in tests/bench/*_bench.py; do \
	    echo "== $$script"; $(PYTHON) $$script || status=1; \
	done; exit $$status

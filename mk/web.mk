# The site: Quire in a browser. See docs/web.md.

.PHONY: web

web:
	@tools/install-packages run web
	@tools/install-node-modules
	@$(MAKE) all
	@tools/quire web --output build/web

"""The site: Quire in a browser. Its page and scripts are in web/, at the top of the tree."""

"""What the plant file says about the site, its instruments and its terms, in the types that the analysis reads."""

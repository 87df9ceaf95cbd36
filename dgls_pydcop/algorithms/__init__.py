"""`dgls` and `gdba_anytime` as pyDCOP algorithms. pyDCOP finds them as the modules in `plugins/`."""

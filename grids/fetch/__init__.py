"""Downloads from data services. A service is one module with `NAME`, `LEVELS`, `KINDS` and `downloads`."""

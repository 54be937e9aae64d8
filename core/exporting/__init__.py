"""The products that can be exported, their writers, and all figures."""

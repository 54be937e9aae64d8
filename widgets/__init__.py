"""Views and controls: given results, they draw; touched, they emit signals."""

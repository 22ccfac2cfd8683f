"""Where each train is."""

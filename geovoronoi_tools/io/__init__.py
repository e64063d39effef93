"""Files in and out. Import the module you need: this one loads nothing, so that it stays light."""

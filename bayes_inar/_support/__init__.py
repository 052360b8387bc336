"""What every layer may use: errors, seeds, progress bars, text and safe writing."""

"""What every layer needs: errors, interrupts, progress, compilation and random numbers."""

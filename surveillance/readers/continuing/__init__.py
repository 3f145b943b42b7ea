"""What reading needs when one file carries on from another."""

"""What is said of a cluster once it is found, and which clusters are left out."""

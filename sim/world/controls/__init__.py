"""What sharpens the estimates: control variates, and failure biasing. Neither changes an ordinary replication."""

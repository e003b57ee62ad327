"""Edge lists, matrices and adjacency lists, which have no grammar to tell them apart."""

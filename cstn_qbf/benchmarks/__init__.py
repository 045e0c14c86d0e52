"""Many runs under limits, here or on a cluster; their result files, grades and scores."""

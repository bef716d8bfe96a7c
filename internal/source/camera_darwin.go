package source

func camerasSettling() bool { return false }

// isCameraNode finds none, since cameras have no paths here.
func isCameraNode(string) bool { return false }

// isReadable is true of any format, since the system converts them.
func isReadable(string) bool { return true }

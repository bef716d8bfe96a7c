package y4m

import "os"

// GrowPipe does nothing, since macOS sizes its pipes by itself.
func GrowPipe(*os.File) {}

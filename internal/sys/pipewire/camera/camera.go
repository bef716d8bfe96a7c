// Package camera offers Virtual Cam as a camera of PipeWire's, which takes no kernel module and no root.
//
// The node belongs to a second process of this program, the keeper, which lends the daemon its buffers to fill.
// If the node went with the daemon, a call would lose its camera, and the session manager would move an app such as
// OBS to the real one. Without a daemon the keeper shows a card, until the next daemon comes or the last app has left.
package camera

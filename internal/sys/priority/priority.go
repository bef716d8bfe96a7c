// Package priority has the kernel run a thread ahead of ordinary work.
package priority

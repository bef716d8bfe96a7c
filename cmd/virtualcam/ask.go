package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/virtualcam/virtualcam/internal/sys/console"
)

// canAsk reports whether there is somebody to answer a question.
func canAsk() bool { return term.IsTerminal(int(os.Stdin.Fd())) }

// askYesNo asks a question. The usual answer counts for a bare Enter, and where there is nobody to ask.
func askYesNo(ctx context.Context, question string, usual bool) bool {
	if !canAsk() {
		return usual
	}
	fmt.Fprint(os.Stderr, console.Plain(question), map[bool]string{true: " [Y/n] ", false: " [y/N] "}[usual])
	answer := make(chan bool, 1)
	go func() { // after Ctrl-C it ends with the process
		line, err := bufio.NewReader(os.Stdin).ReadString('\n')
		word := strings.ToLower(strings.TrimSpace(line))
		answer <- err == nil && (word == "y" || word == "yes" || word == "" && usual)
	}()
	select {
	case yes := <-answer:
		return yes
	case <-ctx.Done():
		return false
	}
}

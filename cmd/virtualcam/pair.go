package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/console"
)

// enablePhones asks before it opens a port. With nobody to ask, the daemon's refusal says how to.
func enablePhones(ctx context.Context, client *api.Client) (api.State, error) {
	state, err := client.State(ctx)
	if err == nil && state.Settings[config.KeyPhone] != true && askYesNo(ctx, "Let paired devices in? Virtual Cam then offers a page on your local network.", false) {
		return client.Set(ctx, api.Settings{config.KeyPhone: true})
	}
	return state, howToStart(err)
}

func newPair() *cobra.Command {
	command := &cobra.Command{
		Use: "pair [camera|viewer]", Short: "Show a QR code that pairs one device",
		Long: "Shows a QR code that pairs one device, as a camera unless told otherwise. On a terminal it waits for the device, and Ctrl-C withdraws the code.\n" +
			"A viewer can watch and hear every phone, without effects, and what Virtual Cam sends.",
		Example: "  virtualcam phone pair\n  virtualcam phone pair viewer",
		Args:    cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs), ValidArgs: []string{api.RoleCamera, api.RoleViewer},
	}
	return reporting(command, func(ctx context.Context) (any, string, error) {
		client := api.NewClient()
		before, err := enablePhones(ctx, client)
		if err != nil {
			return nil, "", err
		}
		invitation, err := client.Invite(ctx, command.Flags().Arg(0))
		if err != nil {
			return nil, "", err
		}
		text := describeInvitation(invitation)
		if asJSON, _ := command.Flags().GetBool("json"); asJSON || !term.IsTerminal(int(os.Stdout.Fd())) {
			return invitation, drawCode(invitation.QR, "", "") + text, nil
		}
		// The terminal's own colours may be either way round, and not every phone reads a code in negative.
		fmt.Print(drawCode(invitation.QR, "\x1b[38;5;16;48;5;231m", "\x1b[0m"), console.Plain(text))
		return awaitDevice(ctx, client, before.Phones.Devices, invitation)
	})
}

// drawCode puts two rows in each line, since a character is about twice as high as it is wide.
func drawCode(rows []string, begin, end string) string {
	const margin = 4 // modules, as the standard asks
	dark := func(x, y int) int {
		if x < 0 || y < 0 || y >= len(rows) || x >= len(rows[y]) || rows[y][x] != '1' {
			return 0
		}
		return 1
	}
	var text strings.Builder
	for y := -margin; y < len(rows)+margin; y += 2 {
		text.WriteString(begin)
		for x := -margin; x < len(rows)+margin; x++ {
			text.WriteRune([]rune(" ▀▄█")[dark(x, y)+2*dark(x, y+1)])
		}
		text.WriteString(end + "\n")
	}
	return text.String()
}

func describeInvitation(i api.Invitation) string {
	text := fmt.Sprintf("Scan this on the same network, or open %s\nIt works once, until %s.\n", i.Link, i.Expires.Local().Format("15:04"))
	if i.SelfSigned {
		text += "The browser warns about the certificate, because this computer signed it itself. Choose \"Advanced\" or \"Show details\", and continue.\n" +
			"Its SHA-256 fingerprint is " + i.Fingerprint + "\n"
	}
	return text
}

func awaitDevice(ctx context.Context, client *api.Client, known []api.Phone, invitation api.Invitation) (any, string, error) {
	waiting, cancel := context.WithDeadline(ctx, invitation.Expires)
	defer cancel()
	var newcomer *api.Phone
	err := client.Follow(waiting, func(s api.State) error {
		for _, d := range s.Phones.Devices {
			if d.Role != api.RoleStream && !slices.ContainsFunc(known, func(k api.Phone) bool { return k.ID == d.ID && k.Paired.Equal(d.Paired) }) {
				newcomer = &d
				cancel()
			}
		}
		return nil
	})
	switch {
	case newcomer != nil && newcomer.Role == api.RoleCamera:
		return newcomer, fmt.Sprintf("%s is paired. Tap “Start the camera” on it. To put it on air, run: virtualcam set camera.source %s\n", newcomer.Name, newcomer.Source()), nil
	case newcomer != nil:
		return newcomer, fmt.Sprintf("%s is paired as a viewer.\n", newcomer.Name), nil
	case ctx.Err() != nil:
		return nil, "\nThe code is withdrawn.\n", client.WithdrawInvitation(context.WithoutCancel(ctx), invitation.ID)
	case waiting.Err() != nil:
		return nil, "", errors.New("the code has expired")
	case err == nil:
		err = api.ErrNotRunning
	}
	return nil, "", howToStart(err)
}

func newStream() *cobra.Command {
	command := &cobra.Command{
		Use: "stream NAME", Short: "Print a link to the output as MJPEG, for OBS, Home Assistant or a virtual machine",
		Long:    "Pairs a program by a name, and prints its link to the output as MJPEG. The link is printed only this once. Anyone who has it can watch, until you revoke it.",
		Example: "  virtualcam phone stream OBS", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
	}
	return reporting(command, func(ctx context.Context) (any, string, error) {
		client := api.NewClient()
		if _, err := enablePhones(ctx, client); err != nil {
			return nil, "", err
		}
		stream, err := client.AddStream(ctx, command.Flags().Arg(0))
		if err != nil {
			return nil, "", err
		}
		return stream, stream.Link + "\n", nil
	})
}

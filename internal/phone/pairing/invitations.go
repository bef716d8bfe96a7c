package pairing

import (
	"crypto/rand"
	"errors"
	"net/netip"
	"slices"
	"time"
)

const (
	// InvitationLife leaves time to get past the browser's warning.
	InvitationLife = 5 * time.Minute
	maxInvitations = 8
	// maxRemembered also counts those that have ended, which are kept so that a device can be told why.
	maxRemembered = 64
)

// ErrUninvited is the error for a secret that is no invitation's, or no longer one's.
var ErrUninvited = errors.New("this pairing code is not valid; make a new one on the computer")

// An endedError is ErrUninvited, with what has become of the invitation.
type endedError string

func (e endedError) Error() string {
	return "this pairing code " + string(e) + "; make a new one on the computer"
}
func (endedError) Unwrap() error { return ErrUninvited }

type invitation struct {
	digest  string
	role    Role
	expires time.Time
	ended   endedError // "" until it is used or withdrawn
}

// InvitationID names an invitation, and gives nothing of its secret away.
func InvitationID(secret string) string { return idOf(digest(secret)) }

func idOf(digest string) string { return digest[:16] }

// Invite returns a secret with which one device can be paired, until a time.
func (r *Registry) Invite(role Role) (secret string, expires time.Time, err error) {
	if role != Camera && role != Viewer {
		return "", expires, requestError("a device cannot be paired as %.40q; it takes camera or viewer", role)
	} else if err := r.hasRoom(*r.entries.Load()); err != nil {
		return "", expires, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	open := slices.DeleteFunc(slices.Clone(r.invitations), func(i *invitation) bool { return i.check() != nil })
	if len(open) == maxInvitations {
		open[0].ended = "has been replaced by newer ones"
	}
	// By the wall clock, since the other stands still while the machine sleeps.
	secret, expires = rand.Text(), time.Now().Add(InvitationLife).Truncate(time.Second)
	r.invitations = append(r.invitations[max(len(r.invitations)-maxRemembered+1, 0):], &invitation{digest: digest(secret), role: role, expires: expires})
	return secret, expires, nil
}

// Withdraw ends the invitation with an id, or all of them for "".
func (r *Registry) Withdraw(id string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, i := range r.invitations {
		if i.check() == nil && (id == "" || id == idOf(i.digest)) {
			i.ended = "was cancelled on the computer"
		}
	}
}

// Invited returns the role that a secret would pair a device as, and does not use it up.
func (r *Registry) Invited(from netip.Addr, secret string) (Role, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	i, err := r.findInvitation(from, secret)
	if err != nil {
		return "", err
	}
	return i.role, nil
}

func (r *Registry) findInvitation(from netip.Addr, secret string) (*invitation, error) {
	var at int
	if err := r.guesses.try(from, "invitation "+secret, ErrUninvited, func() bool {
		wanted := digest(secret)
		at = slices.IndexFunc(r.invitations, func(i *invitation) bool { return i.digest == wanted })
		return at >= 0
	}); err != nil {
		return nil, err
	}
	return r.invitations[at], r.invitations[at].check()
}

// check returns why the invitation can no longer be used, or nil.
func (i *invitation) check() error {
	switch {
	case i.ended != "":
		return i.ended
	case !time.Now().Before(i.expires):
		return endedError("has expired")
	}
	return nil
}

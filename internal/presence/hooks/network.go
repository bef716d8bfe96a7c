package hooks

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"syscall"
)

func fingerprintOf(certificate *x509.Certificate) string {
	sum := sha256.Sum256(certificate.Raw)
	return hex.EncodeToString(sum[:])
}

// trusting accepts only the certificate with a fingerprint. For "", it accepts those that the system does.
func trusting(fingerprint string) *tls.Config {
	if fingerprint == "" {
		return nil
	}
	return &tls.Config{InsecureSkipVerify: true, VerifyConnection: func(c tls.ConnectionState) error {
		if got := fingerprintOf(c.PeerCertificates[0]); got != fingerprint {
			return fmt.Errorf("its certificate has another fingerprint, %s", got)
		}
		return nil
	}}
}

// explain words a failure of the network. It leaves out the URL, and the ports that change with each attempt.
func explain(err error) string {
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Sprintf("its certificate is not trusted (%v); if the device is your own, set fingerprint = %q",
			untrusted.Err, fingerprintOf(untrusted.UnverifiedCertificates[0]))
	} else if errors.Is(err, context.DeadlineExceeded) {
		return "no answer in time"
	} else if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return "it hung up without an answer"
	} else if errors.As(err, new(*net.DNSError)) {
		return "its name is not found"
	} else if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno.Error()
	} else if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	return err.Error()
}

package netclient

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"syscall"
	"time"
)

// Trust says which server to accept, and how to prove who we are. The zero value accepts what the system does.
type Trust struct {
	// Fingerprint is the SHA-256 of the only certificate to accept, in lower-case hexadecimal.
	Fingerprint string
	// The rest are the paths of PEM files. Authority stands in for the system's authorities. Without Key,
	// the client's key is in the file of its Certificate.
	Authority, Certificate, Key string
}

// An UntrustedError is a server's certificate that was refused.
type UntrustedError struct {
	Fingerprint string // of that certificate
	Reason      error  // nil if another fingerprint was expected
}

func (e UntrustedError) Error() string {
	if e.Reason == nil {
		return "its certificate has another fingerprint, " + e.Fingerprint
	}
	return fmt.Sprintf("its certificate is not trusted (%v)", e.Reason)
}

// Untrusted finds the refusal of a certificate in an error.
func Untrusted(err error) (UntrustedError, bool) {
	if failed, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return UntrustedError{fingerprintOf(failed.UnverifiedCertificates[0]), failed.Err}, true
	}
	return errors.AsType[UntrustedError](err)
}

func fingerprintOf(certificate *x509.Certificate) string {
	sum := sha256.Sum256(certificate.Raw)
	return hex.EncodeToString(sum[:])
}

// Config reads the files anew, so that they can be replaced while the program runs.
func (t Trust) Config() (*tls.Config, error) {
	config := new(tls.Config)
	if t.Fingerprint != "" {
		config.InsecureSkipVerify = true
		config.VerifyConnection = func(c tls.ConnectionState) error {
			if got := fingerprintOf(c.PeerCertificates[0]); got != t.Fingerprint {
				return UntrustedError{Fingerprint: got}
			}
			return nil
		}
	}
	if t.Authority != "" {
		text, err := readPEM(t.Authority)
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, cmp.Or(err, fmt.Errorf("%s has no certificate in PEM form", t.Authority))
		}
	}
	if t.Certificate != "" {
		certificate, err1 := readPEM(t.Certificate)
		key, err2 := readPEM(cmp.Or(t.Key, t.Certificate))
		if err := cmp.Or(err1, err2); err != nil {
			return nil, err
		}
		pair, err := tls.X509KeyPair(certificate, key)
		if err != nil {
			return nil, fmt.Errorf("the client certificate %s needs its own key, in PEM form and with no passphrase (%w)", t.Certificate, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

func readPEM(path string) ([]byte, error) {
	const most = 1 << 20
	// To open a pipe could take for ever.
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || info.Size() > most) {
		return nil, fmt.Errorf("%s is not a file of up to %d MiB", path, most>>20)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be read: %w", path, errors.Unwrap(err))
	}
	return text, nil
}

// HungUp reports whether an error is the other side closing the connection.
func HungUp(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
}

// Alerted reports whether an error is the other side's refusal within TLS.
func Alerted(err error) bool {
	failure, ok := errors.AsType[*net.OpError](err)
	return ok && failure.Op == "remote error"
}

// SpeaksTLS tries a handshake at a host and port. It sends nothing else, so it need not trust the server.
func SpeaksTLS(ctx context.Context, address string) bool {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	connection, err := (&tls.Dialer{Config: &tls.Config{InsecureSkipVerify: true}}).DialContext(ctx, "tcp", address)
	if err == nil {
		_ = connection.Close()
	}
	return err == nil || Alerted(err)
}

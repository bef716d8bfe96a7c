package lan

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	day = 24 * time.Hour
	// certificateLife is under the 825 days that iOS takes.
	certificateLife = 800 * day
	renewal         = 14 * day
	// maxPEM is in bytes.
	maxPEM = 1 << 20
)

// certificates keeps the one that is served. Only current is safe for concurrent use.
type certificates struct {
	folder string
	made   *tls.Certificate
	served atomic.Pointer[tls.Certificate]
}

func (c *certificates) current(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	return c.served.Load(), nil
}

func (c *certificates) describe() (fingerprint string, selfSigned bool) {
	served := c.served.Load()
	return strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(served.Certificate[0])), " ", ":"), served == c.made
}

// refresh reads the user's own again, so that a renewed one is taken up. While it does not do, the last that
// did is served, or else Virtual Cam's own.
func (c *certificates) refresh(settings config.Phone, addresses []netip.Addr, now time.Time) (usable bool, trouble error) {
	if settings.Certificate != "" {
		var own *tls.Certificate
		own, trouble = readOwn(settings, now)
		if own != nil {
			c.served.Store(own)
		}
		if last := c.served.Load(); last != nil && last != c.made {
			return true, trouble
		}
	}
	if err := c.make(settings.Host, addresses, now); c.made == nil {
		return false, errors.Join(trouble, err)
	} else if err != nil {
		trouble = errors.Join(trouble, err)
	}
	c.served.Store(c.made)
	return true, trouble
}

// readOwn returns one that has run out too, beside the error.
func readOwn(settings config.Phone, now time.Time) (*tls.Certificate, error) {
	own, err := readPair(settings.Certificate, cmp.Or(settings.Key, settings.Certificate))
	if err != nil {
		return nil, fmt.Errorf("phone.certificate is not used: %w", err)
	} else if now.After(own.Leaf.NotAfter) {
		return own, fmt.Errorf("the certificate %s expired on %s", settings.Certificate, own.Leaf.NotAfter.Format(time.DateOnly))
	}
	return own, nil
}

func readPair(certificate, key string) (*tls.Certificate, error) {
	var texts [2][]byte
	for i, path := range []string{certificate, key} {
		file, _, err := files.OpenRegular(path)
		if err != nil {
			return nil, fmt.Errorf("open %s: %w", path, err)
		}
		texts[i], err = io.ReadAll(io.LimitReader(file, maxPEM))
		_ = file.Close()
		if err != nil {
			return nil, err
		}
		texts[i] = []byte(strings.TrimPrefix(string(texts[i]), "\ufeff"))
	}
	pair, err := tls.X509KeyPair(texts[0], texts[1])
	if err != nil {
		return nil, fmt.Errorf("%s; it takes PEM, and a key without a password, in the same file or in phone.key", strings.TrimPrefix(err.Error(), "tls: "))
	}
	return &pair, nil
}

// make keeps the one it has for as long as it can, also when the addresses change, since each device must
// be told anew to trust another.
func (c *certificates) make(host string, addresses []netip.Addr, now time.Time) error {
	path := filepath.Join(c.folder, "certificate.pem")
	if c.made == nil {
		c.made, _ = readPair(path, path)
	}
	// One that is not valid yet was made while the clock was wrong.
	if c.made != nil && !now.Before(c.made.Leaf.NotBefore) && now.Add(renewal).Before(c.made.Leaf.NotAfter) && (host == "" || c.made.Leaf.VerifyHostname(host) == nil) {
		return nil
	}
	text, err := selfSign(host, addresses, now)
	if err != nil {
		return fmt.Errorf("make a certificate: %w", err)
	}
	pair, err := tls.X509KeyPair(text, text)
	if err != nil {
		return err
	}
	c.made = &pair
	if err := files.Replace(path, text, 0o600); err != nil {
		return fmt.Errorf("the certificate is not saved, so browsers will warn again after each start: %w", err)
	}
	return nil
}

// selfSign returns a certificate and its key as PEM. It can sign no other, so to trust it is to trust this computer alone.
func selfSign(host string, addresses []netip.Addr, now time.Time) ([]byte, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: platform.CameraName}, NotBefore: now.Add(-2 * day), NotAfter: now.Add(certificateLife), DNSNames: []string{"localhost"},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}, BasicConstraintsValid: true,
	}
	if address, err := netip.ParseAddr(host); err == nil {
		template.IPAddresses = append(template.IPAddresses, address.AsSlice())
	} else if host != "" {
		template.DNSNames = append(template.DNSNames, host)
	}
	for _, address := range addresses {
		template.IPAddresses = append(template.IPAddresses, address.AsSlice())
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	return append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret})...), err
}

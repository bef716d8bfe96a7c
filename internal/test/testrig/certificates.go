package testrig

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"testing"
	"time"
)

// Certificates is one self-signed certificate for 127.0.0.1, which serves for a server, a client and their authority.
type Certificates struct {
	Certificate, Key string // the paths of PEM files
	Fingerprint      string
	Pair             tls.Certificate
}

// NewCertificates makes a new one.
func NewCertificates(tb testing.TB) Certificates {
	key, dir := Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), tb.TempDir()
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: rand.Text()}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	certificate := Must(x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key))
	return Certificates{
		Certificate: WriteFile(tb, dir+"/own.crt", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})),
		Key:         WriteFile(tb, dir+"/own.key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: Must(x509.MarshalPKCS8PrivateKey(key))})),
		Fingerprint: fmt.Sprintf("%x", sha256.Sum256(certificate)),
		Pair:        tls.Certificate{Certificate: [][]byte{certificate}, PrivateKey: key},
	}
}

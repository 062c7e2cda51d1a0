//go:build kafka

package clients

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

type signer struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// writeCertificates writes NAME.pem, NAME.key and NAME.both for an authority "ca",
// the "broker" and the "client" that it signs, and a "stranger" signed by "other-ca".
func writeCertificates(t *testing.T, dir string) {
	ca := issue(t, dir, "ca", nil)
	issue(t, dir, "broker", ca)
	issue(t, dir, "client", ca)
	issue(t, dir, "stranger", issue(t, dir, "other-ca", nil))
}

// issue makes a certificate for 127.0.0.1, or an authority if by is nil.
func issue(t *testing.T, dir, name string, by *signer) *signer {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	own := &signer{key: key, certificate: &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
		BasicConstraintsValid: true, IsCA: by == nil,
	}}
	if by == nil {
		by = own
	}
	der, err := x509.CreateCertificate(rand.Reader, own.certificate, by.certificate, &key.PublicKey, by.key)
	must(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	public := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
	private := string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}))
	for extension, text := range map[string]string{".pem": public, ".key": private, ".both": private + public} {
		must(t, os.WriteFile(filepath.Join(dir, name+extension), []byte(text), 0o600))
	}
	return own
}

package notify

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"

	"lineabase/internal/market"
)

// webhook posts results as Standard Webhooks describes.
type webhook struct{ url, secretFile string }

func (webhook) delivered(*message) {}

func (webhook) upkeep(market.Date) []request { return nil }

func (w webhook) request(batch []*message) request {
	return func(ctx context.Context) error {
		lists := map[string][]json.RawMessage{}
		for _, s := range subjects {
			lists[s.topic] = []json.RawMessage{}
		}
		for _, m := range batch {
			lists[m.topic] = append(lists[m.topic], m.object)
		}
		body, err := json.Marshal(lists)
		if err != nil {
			return err
		}
		// The id comes from the content, so it is the same in a retry by this node or by another.
		sum := sha256.Sum256(body)
		id, now := fmt.Sprintf("msg_%x", sum[:16]), strconv.FormatInt(time.Now().Unix(), 10)
		header := http.Header{"Webhook-Id": {id}, "Webhook-Timestamp": {now}}
		if w.secretFile != "" {
			secrets, err := readSecrets(w.secretFile) // each time, so that a new secret needs no restart
			if err != nil {
				return err
			}
			header.Set("Webhook-Signature", sign(secrets, id, now, body))
		}
		return post(ctx, w.url, header, body)
	}
}

func sign(secrets [][]byte, id, timestamp string, body []byte) string {
	var signatures []string
	for _, secret := range secrets {
		mac := hmac.New(sha256.New, secret)
		fmt.Fprintf(mac, "%s.%s.%s", id, timestamp, body)
		signatures = append(signatures, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
	return strings.Join(signatures, " ")
}

// readSecrets reads one secret a line. A file has two while the receiver changes from one to the other.
func readSecrets(file string) (secrets [][]byte, err error) {
	const leastBytes = 24 // the specification's
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("--webhook-secret-file: %w", err)
	}
	wrong := fmt.Errorf("--webhook-secret-file %s: want whsec_ and then %d or more random bytes in base64, as from: echo whsec_$(openssl rand -base64 32)", file, leastBytes)
	for word := range strings.FieldsSeq(string(text)) {
		secret, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(word, "whsec_"))
		if err != nil || len(secret) < leastBytes {
			return nil, wrong
		}
		secrets = append(secrets, secret)
	}
	if len(secrets) == 0 {
		return nil, wrong
	}
	return secrets, nil
}

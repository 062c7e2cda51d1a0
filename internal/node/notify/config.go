package notify

import (
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/spf13/pflag"
)

// Config says where notifications go. With no receiver, the package does nothing.
type Config struct {
	Webhook, SecretFile string
	Alertmanager        string
	Resend              time.Duration
	Days                int
	Quiet               time.Duration
	PublicURL           string
}

// AddFlags declares the settings as flags.
func (c *Config) AddFlags(f *pflag.FlagSet) {
	f.StringVar(&c.Webhook, "webhook", "", "`URL` that gets a POST of each new or changed alert and anomaly")
	f.StringVar(&c.SecretFile, "webhook-secret-file", "", "`file` with the secret that signs the webhook's requests, as whsec_BASE64")
	f.StringVar(&c.Alertmanager, "alertmanager", "", "`URL` of an Alertmanager in which to fire and resolve alerts and anomalies")
	f.DurationVar(&c.Resend, "alertmanager-resend", 30*time.Second, "how often the alerts that are firing are sent again")
	f.IntVar(&c.Days, "notify-days", 60, "send only the results of this many `days` up to the portfolio's clock; 0 sends all")
	f.DurationVar(&c.Quiet, "notify-quiet", 5*time.Second, "how long a clock in the past must stand still, for each year of its age, before results are sent")
	f.StringVar(&c.PublicURL, "public-url", "", "`URL` at which people open the page, for the links in notifications (default: --advertise-url)")
}

// Validate names the first wrong setting. It never repeats a URL, which may hold a password.
func (c *Config) Validate() error {
	for _, flag := range [][2]string{{"webhook", c.Webhook}, {"alertmanager", c.Alertmanager}, {"public-url", c.PublicURL}} {
		if u, err := url.Parse(flag[1]); flag[1] != "" && (err != nil || u.Hostname() == "" || u.Fragment != "" || u.Scheme != "http" && u.Scheme != "https") {
			return fmt.Errorf("--%s: want a URL such as https://host/path, with no #", flag[0])
		}
	}
	switch public, _ := url.Parse(c.PublicURL); {
	case public.User != nil || public.RawQuery != "":
		return errors.New("--public-url: want a URL with no password and no ?, since every notification shows it")
	case c.Days < 0 || c.Days > 36500:
		return fmt.Errorf("--notify-days %d: want 0 to 36500", c.Days)
	case c.Quiet < 0 || c.Quiet > 24*time.Hour:
		return fmt.Errorf("--notify-quiet %s: want 0s to 24h", c.Quiet)
	case c.Resend < time.Second || c.Resend > lifetime/4:
		return fmt.Errorf("--alertmanager-resend %s: want 1s to %s", c.Resend, lifetime/4)
	case c.SecretFile == "":
		return nil
	case c.Webhook == "":
		return errors.New("--webhook-secret-file needs --webhook")
	}
	_, err := readSecrets(c.SecretFile)
	return err
}

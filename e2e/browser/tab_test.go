//go:build browser

// Package browser tests the page in headless Chromium, against the built processor.
package browser

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

// tab is a browser with one tab. A script error or a breach of the content security policy fails the test.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func findChromium(t *testing.T) string {
	for _, name := range []string{os.Getenv("LINEABASE_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testenv.Missing(t, "Chromium; scripts/chromium.sh installs it")
	return ""
}

func newTab(t *testing.T, language string) *tab {
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(findChromium(t)), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun, chromedp.WindowSize(1280, 800),
		chromedp.Flag("accept-lang", language), chromedp.Flag("no-sandbox", os.Geteuid() == 0), // as root it cannot start otherwise
		chromedp.StartTimeout(rig.Patience),
	}
	for flag := range strings.FieldsSeq("quic background-networking component-update sync dev-shm-usage") {
		options = append(options, chromedp.Flag("disable-"+flag, true))
	}
	ctx, stopClock := context.WithTimeout(context.Background(), 2*rig.Patience)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var listening sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		stopBrowser()
		stopClock()
		listening.Wait()
	})
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.IsException() || m.Type == "error" && m.Source != "network" { // refused requests are part of the tests
				t.Errorf("the browser's console: %s", m)
				closeTab()
			}
		}
	})
	return &tab{t, ctx}
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func evaluate[T any](b *tab, expression string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
	return value
}

func (b *tab) run(statements string) {
	b.t.Helper()
	evaluate[bool](b, "{"+statements+"}; true")
}

// until waits for a condition on the page.
func (b *tab) until(condition string) {
	b.t.Helper()
	for deadline := time.Now().Add(rig.Patience / 2); !evaluate[bool](b, "Boolean("+condition+")"); time.Sleep(30 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("never true: %s\n%s", condition, evaluate[string](b, "location.href + '\\n' + document.body.innerText"))
		}
	}
}

func element(selector string) string { return fmt.Sprintf("document.querySelector(%q)", selector) }

func says(selector, text string) string {
	return fmt.Sprintf("%s?.textContent.replaceAll('\\u00a0', ' ').includes(%q)", element(selector), text)
}

// sees waits until an element has all the texts.
func (b *tab) sees(selector string, texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		b.until(says(selector, text))
	}
}

func (b *tab) counts(selector string, n int) {
	b.t.Helper()
	b.until(fmt.Sprintf("document.querySelectorAll(%q).length === %d", selector, n))
}

// keys focuses an element and types, as someone without a mouse would.
func (b *tab) keys(selector, keys string) {
	b.t.Helper()
	b.until(element(selector))
	b.run(element(selector) + ".focus()")
	b.until(element(selector) + " === document.activeElement")
	b.do(chromedp.KeyEvent(keys))
}

func (b *tab) press(selector string) {
	b.t.Helper()
	b.keys(selector, "\r")
}

func (b *tab) choose(name, value string) {
	b.t.Helper()
	b.run(fmt.Sprintf("const e = %s; e.value = %q; e.dispatchEvent(new Event('change'))", element("[name="+name+"]"), value))
}

func (b *tab) visit(hash string) {
	b.t.Helper()
	b.run(fmt.Sprintf("location.hash = %q", hash))
}

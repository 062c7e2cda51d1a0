//go:build browser

// Package browser tests the page in headless Chromium, against the built processor.
package browser

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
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

// sound fails if the view is wider than the window, or shows a value that a script left undefined.
func (b *tab) sound(name string, width int) {
	b.t.Helper()
	if got := evaluate[int](b, "document.documentElement.scrollWidth"); got > width {
		b.t.Errorf("%s is %d px wide in a window of %d", name, got, width)
	}
	if found := evaluate[string](b, `/.{0,60}(NaN|Infinity|undefined|\[object|null|false<)/.exec(document.querySelector('main').outerHTML)?.[0] ?? ''`); found != "" {
		b.t.Errorf("%s shows %s", name, found)
	}
}

// look checks the view on a phone and on a desk, and saves both in the folder $LINEABASE_SCREENSHOTS if that is set.
func (b *tab) look(name string) {
	b.t.Helper()
	for _, width := range []int{390, 1280} {
		b.do(chromedp.EmulateViewport(int64(width), 800))
		b.run("dispatchEvent(new Event('resize'))")
		b.sound(name, width)
		if folder := os.Getenv("LINEABASE_SCREENSHOTS"); folder != "" {
			image, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			if err == nil {
				err = os.WriteFile(filepath.Join(folder, fmt.Sprintf("%s-%d.png", name, width)), image, 0o600)
			}
			if err != nil {
				b.t.Fatal(err)
			}
		}
	}
}

// lacks fails if an element, which must be there, has the text.
func (b *tab) lacks(selector, text string) {
	b.t.Helper()
	b.until(element(selector))
	if evaluate[bool](b, says(selector, text)) {
		b.t.Errorf("%s says %q", selector, text)
	}
}

// download presses a button, and returns the text of the file that it saves under a name.
func (b *tab) download(selector, name string) string {
	b.t.Helper()
	folder := b.t.TempDir()
	if _, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder}); err != nil {
		b.t.Fatal(err)
	}
	b.press(selector)
	var text []byte
	rig.Eventually(b.t, name+" has arrived", func() bool {
		text, _ = os.ReadFile(filepath.Join(folder, name))
		return len(text) > 0
	})
	return string(text)
}

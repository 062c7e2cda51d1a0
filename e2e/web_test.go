package e2e

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"lineabase/internal/demo"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/node"
	"lineabase/internal/testenv/rig"
	"lineabase/internal/view/query"
)

const sharedToken = "a-test's-token"

// askWithToken decodes the answer if it is a success. The status is 0 if there is none.
func askWithToken[T any](t *testing.T, n *rig.Node, path string) (value T, status int, text string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, n.URL+path, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Authorization", "Bearer "+sharedToken)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return value, 0, err.Error()
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode == http.StatusOK {
		err = json.Unmarshal(body, &value)
	}
	if err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	return value, response.StatusCode, string(body)
}

func mustAsk[T any](t *testing.T, n *rig.Node, path string) T {
	t.Helper()
	value, status, text := askWithToken[T](t, n, path)
	if status != http.StatusOK {
		t.Fatalf("%s%s: %d %s", n.URL, path, status, text)
	}
	return value
}

func TestAnyNodeAnswersAndListsAreWhole(t *testing.T) {
	tokenFile := filepath.Join(t.TempDir(), "token")
	c := rig.New(t)
	c.Must(os.WriteFile(tokenFile, []byte(sharedToken+"\n"), 0o600))
	nodes := make([]*rig.Node, 3)
	for i := range nodes {
		nodes[i] = c.StartNode(t.TempDir(), "--partitions", "6", "--http-token-file", tokenFile, "--session-timeout", "6s")
	}
	settled := func() bool {
		return !slices.ContainsFunc(nodes, func(n *rig.Node) bool {
			status, _, _ := askWithToken[node.Status](t, n, "/v1/status")
			return !status.CaughtUp || len(status.Partitions) != 2
		})
	}
	rig.Eventually(t, "each node owns two partitions", settled)
	c.Publish(demo.NewPortfolio(market.NewDate(2026, 7, 15)).History()...)
	rig.Eventually(t, "the nodes have caught up", settled)

	latest := feed.TailOptions{Latest: true}
	baselines := slices.DeleteFunc(rig.Read[baseline.Result](c, "baselines", latest), func(b baseline.Result) bool { return b.Status == baseline.StatusWithdrawn })
	alerts := slices.DeleteFunc(rig.Read[deviation.Verdict](c, "alerts", latest), func(v deviation.Verdict) bool { return !v.IsAlert() })
	if len(baselines) != 38 || len(alerts) < 6 {
		t.Fatalf("the topics have %d baselines and %d alerts", len(baselines), len(alerts))
	}
	for _, n := range nodes {
		for _, want := range baselines {
			got := mustAsk[baseline.Result](t, n, "/v1/sites/"+strings.ToLower(want.Site)+"/baseline")
			if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
				t.Errorf("%s (-topic +%s):\n%s", want.Site, n.URL, diff)
			}
		}
		var listed []deviation.Verdict
		for after, more := "", true; more; more = after != "" {
			page := mustAsk[query.Alerts](t, n, "/v1/alerts?limit=2&after="+after)
			listed, after = append(listed, page.Alerts...), page.Next
		}
		if diff := cmp.Diff(alerts, listed, cmpopts.SortSlices(func(a, b deviation.Verdict) bool { return a.ID < b.ID })); diff != "" {
			t.Errorf("alerts (-topic +%s):\n%s", n.URL, diff)
		}
		sites, counts := mustAsk[query.Sites](t, n, "/v1/sites"), mustAsk[query.Overview](t, n, "/v1/overview")
		frontier, site := mustAsk[query.Frontier](t, n, "/v1/frontiers/frt10001"), mustAsk[query.Site](t, n, "/v1/sites/planta-norte")
		if len(sites.Sites) != 39 || counts.Frontiers != 40 || len(frontier.Days) != 210 || len(site.Reductions) != 2 {
			t.Errorf("%s: %d sites, %d frontiers, %d days, %d reductions", n.URL, len(sites.Sites), counts.Frontiers, len(frontier.Days), len(site.Reductions))
		}
		_, unknown, _ := askWithToken[any](t, n, "/v1/sites/nowhere/baseline")
		refused, _ := n.Get("/v1/alerts")
		if probe, _ := n.Get("/readyz"); unknown != http.StatusNotFound || refused != http.StatusUnauthorized || probe != http.StatusOK {
			t.Errorf("%s: an unknown site %d, no token %d, a probe %d", n.URL, unknown, refused, probe)
		}
	}

	nodes[2].Kill()
	refusals := 0
	rig.Eventually(t, "the list is whole again", func() bool {
		sites, status, text := askWithToken[query.Sites](t, nodes[0], "/v1/sites")
		if status == http.StatusServiceUnavailable {
			refusals++
		} else if len(sites.Sites) != 39 {
			t.Fatalf("with a node gone: status %d, %d sites: %.300s", status, len(sites.Sites), text)
		}
		return status == http.StatusOK
	})
	if refusals == 0 {
		t.Error("the list was never refused, although a third of it had no owner")
	}
}

func TestHTTPFlagsThatWouldExposeDataAreWrongUsage(t *testing.T) {
	blank := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(blank, []byte("\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ flag, value, token, says string }{
		{"--http", "0.0.0.0:0", "", "opt out with --http-no-auth"},
		{"--http", ":0", "", "opt out with --http-no-auth"},
		{"--http-token-file", blank, "", "want a token"},
		{"--http-no-auth=true", "--fsync=false", sharedToken, "contradicts"},
		{"--advertise-url", "node-1:8080", "", "want a URL"},
	} {
		cmd := exec.Command(rig.Binary("processor"), "run", "--data-dir", t.TempDir(), "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", c.flag, c.value)
		cmd.Env = append(os.Environ(), "LINEABASE_HTTP_TOKEN="+c.token)
		p := rig.Start(t, cmd)
		if code := p.Wait(); code != 2 || !strings.Contains(p.Output(), c.says) {
			t.Errorf("%s %s: exit %d: %s", c.flag, c.value, code, p.Output())
		}
	}
}

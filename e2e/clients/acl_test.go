//go:build kafka

package clients

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
)

// acl allows one operation on a topic, named without the prefix, on every topic of the prefix ("*"), or on the "group".
type acl struct{ operation, resource string }

// documentedACLs reads a role's rows of the table in docs/connecting.md, so that what is proved is what is written.
func documentedACLs(t *testing.T, role string) (acls []acl) {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "connecting.md"))
	must(t, err)
	for line := range strings.Lines(string(page)) {
		cells := strings.Split(line, " | ")
		if len(cells) != 3 || cells[0] != "| "+role {
			continue
		}
		for i, quoted := range strings.Split(cells[2], "`") {
			if i%2 == 1 && strings.HasPrefix(cells[2], "group") {
				acls = append(acls, acl{cells[1], "group"})
			} else if i%2 == 1 {
				acls = append(acls, acl{cells[1], quoted})
			}
		}
	}
	if len(acls) == 0 {
		t.Fatalf("docs/connecting.md has no ACL for %s", role)
	}
	return acls
}

// readingBack is the rights that let a processor check its results. It runs without them.
var readingBack = func() (acls []acl) {
	for _, topic := range portfolio.Topics() {
		acls = append(acls, acl{"Read", topic})
	}
	return acls
}()

var usersTaken atomic.Int32

// userWith returns the flags of a new user who has those ACLs and no other.
func (k *apacheKafka) userWith(t *testing.T, c *rig.Cluster, acls ...acl) []string {
	t.Helper()
	user, admin := fmt.Sprintf("u%d", usersTaken.Add(1)%limitedUsers), franz(t, k.plain)
	var request kmsg.CreateACLsRequest
	for _, a := range acls {
		operation, err := kmsg.ParseACLOperation(a.operation)
		must(t, err)
		entry := kmsg.CreateACLsRequestCreation{
			ResourceType: kmsg.ACLResourceTypeTopic, ResourceName: c.Client.Topic(a.resource), ResourcePatternType: kmsg.ACLResourcePatternTypeLiteral,
			Principal: "User:" + user, Host: "*", Operation: operation, PermissionType: kmsg.ACLPermissionTypeAllow,
		}
		switch a.resource {
		case "group":
			entry.ResourceType, entry.ResourceName = kmsg.ACLResourceTypeGroup, c.Prefix
		case "*":
			entry.ResourcePatternType, entry.ResourceName = kmsg.ACLResourcePatternTypePrefixed, c.Client.Topic("")
		}
		request.Creations = append(request.Creations, entry)
	}
	response, err := request.RequestWith(t.Context(), admin)
	must(t, err)
	for _, result := range response.Results {
		must(t, kerr.ErrorForCode(result.ErrorCode))
	}
	rig.Eventually(t, "the broker enforces the ACLs", func() bool {
		question := kmsg.DescribeACLsRequest{
			ResourceType: kmsg.ACLResourceTypeAny, ResourcePatternType: kmsg.ACLResourcePatternTypeAny,
			Principal: new("User:" + user), Operation: kmsg.ACLOperationAny, PermissionType: kmsg.ACLPermissionTypeAny,
		}
		answer, err := question.RequestWith(t.Context(), admin)
		must(t, err)
		held := 0
		for _, resource := range answer.Resources {
			if strings.HasPrefix(resource.ResourceName, c.Prefix) {
				held += len(resource.ACLs)
			}
		}
		return held == len(acls)
	})
	return []string{"--brokers", k.saslPlain, "--topic-prefix", c.Prefix,
		"--sasl-mechanism", "plain", "--sasl-user", user, "--sasl-password-file", write(t, "password", password)}
}

// withTopics returns a prefix whose topics an administrator has created.
func (k *apacheKafka) withTopics(t *testing.T) *rig.Cluster {
	c := rig.On(t, k.plain)
	_, err := c.Client.EnsureTopics(t.Context(), cluster.Layout{Partitions: 1}, c.Client.Topics()...)
	must(t, err)
	return c
}

func TestTheDocumentedACLsAreEnough(t *testing.T) {
	t.Parallel()
	k := kafka(t)
	for name, create := range map[string][]acl{"topics exist": nil, "topics are missing": {{"Create", "*"}}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := rig.On(t, k.plain)
			if create == nil {
				c = k.withTopics(t)
			}
			publisher := k.userWith(t, c, append(documentedACLs(t, "Publisher"), create...)...)
			run(t, nil, "replayer", append([]string{"publish", oneDay(t), "--partitions", "1"}, publisher...)...).want(t, 0)
			c.Send("notes", "not an event")
			c.Publish(history()...)

			n := rig.StartNode(t, t.TempDir(), append(k.userWith(t, c, slices.Concat(documentedACLs(t, "Processor"), documentedACLs(t, "Processor, for reviews and anomalies"), readingBack, create)...), "--partitions", "1")...)
			n.AwaitCaughtUp()
			for _, path := range []string{"/readyz", "/v1/alerts", "/v1/frontiers/Frt1", "/v1/sites/Frt1/baseline"} {
				if code, body := n.Get(path); code != 200 {
					t.Errorf("%s: %d %s", path, code, body)
				}
			}
			if status := n.Status(); status.Rejects != 1 {
				t.Errorf("status %+v, want one reject", status)
			}
			n.Stop()
			if strings.Contains(n.Output(), "ACL") || strings.Contains(n.Output(), "may not Read") {
				t.Error("the processor missed an ACL")
			}

			reader := k.userWith(t, c, documentedACLs(t, "Read-only replayer")...)
			run(t, nil, "replayer", append([]string{"baseline", "--site", "Frt1", "--format", "json"}, reader...)...).want(t, 0, `"site":"Frt1"`)
			run(t, nil, "replayer", append([]string{"publish", oneDay(t)}, reader...)...).want(t, 1, "ACL is missing")
			run(t, nil, "replayer", append([]string{"tail", "baselines"}, k.userWith(t, c, acl{"Read", "baselines"})...)...).want(t, 0, `"site":"Frt1"`)
		})
	}
}

func TestTheFirstReleasesACLsAreEnoughWithAWarning(t *testing.T) {
	t.Parallel()
	k := kafka(t)
	c, released := k.withTopics(t), []acl{{"Read", "group"}, {"DescribeConfigs", "journal"}}
	for _, topic := range strings.Fields("readings settlements frontiers disconnections notes bills journal") {
		released = append(released, acl{"Read", topic})
	}
	for _, topic := range strings.Fields("journal baselines forecasts alerts reductions rejects") {
		released = append(released, acl{"Write", topic})
	}
	user := k.userWith(t, c, released...)
	c.Publish(history()...)
	for range 2 { // the second is a rebuild
		n := rig.StartNode(t, t.TempDir(), user...)
		n.AwaitCaughtUp()
		n.AwaitOutput("may not Read " + c.Client.Topic("baselines"))
		n.Stop()
		if !strings.Contains(fmt.Sprint(c.Published().Standing()), "baselines ") {
			t.Error("no baseline stands")
		}
	}
}

// Each ACL in turn is replaced by the mere right to see its resource.
func TestEachDocumentedACLIsNeededAndItsLackIsNamed(t *testing.T) {
	t.Parallel()
	k := kafka(t)
	c := k.withTopics(t)
	lacking := func(all []acl, i int) []string {
		return k.userWith(t, c, append(slices.Delete(slices.Clone(all), i, i+1), acl{"Describe", all[i].resource})...)
	}
	names := func(a acl) string {
		if a.resource == "group" {
			return "group " + c.Prefix
		}
		return c.Client.Topic(a.resource)
	}
	processor := documentedACLs(t, "Processor")
	settings := write(t, "settings.yaml", "baseline:\n  publish_adaptive: true\n")
	for i, a := range processor {
		if a.operation == "Write" { // needs work that no earlier processor has done
			c = k.withTopics(t)
			c.Send("notes", "not an event")
			c.Publish(history()...)
		}
		run(t, nil, "processor", processorArgs(t, append(lacking(processor, i), "--config", settings)...)...).
			want(t, 1, "ACL is missing", "docs/connecting.md", names(a))
	}
	publisher := documentedACLs(t, "Publisher") // each is for one kind of event, so one stands for all
	run(t, nil, "replayer", append([]string{"publish", oneDay(t)}, lacking(publisher, slices.Index(publisher, acl{"Write", "settlements"}))...)...).
		want(t, 1, "ACL is missing", "writing to "+c.Client.Topic("settlements"))
	run(t, nil, "replayer", append([]string{"baseline"}, lacking(documentedACLs(t, "Read-only replayer"), 0)...)...).
		want(t, 1, "ACL is missing", "reading "+c.Client.Topic("journal"))

	c = rig.On(t, k.plain)
	run(t, nil, "processor", processorArgs(t, k.userWith(t, c, processor...)...)...).want(t, 1, "ACL is missing", "creating "+c.Prefix)
	run(t, nil, "processor", processorArgs(t, k.userWith(t, c, acl{"Read", "group"})...)...).want(t, 1, "ACL is missing", "topic "+c.Prefix)
}

package deploy

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	monitoring "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	metavalidation "k8s.io/apimachinery/pkg/apis/meta/v1/validation"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/validation"
)

func TestValueSets(t *testing.T) {
	kinds := map[string]string{
		"minimal":    "ConfigMap PodDisruptionBudget Service Service ServiceAccount StatefulSet",
		"open":       "ConfigMap Service Service ServiceMonitor StatefulSet",
		"production": "ConfigMap ConfigMap Job PodDisruptionBudget PrometheusRule Service Service ServiceAccount ServiceMonitor StatefulSet",
	}
	for _, set := range valueSets {
		t.Run(set, func(t *testing.T) {
			t.Parallel()
			_, err := helm(t, set, "", "lint", "--strict", chart)
			must(t, err)
			r := render(t, set, "")
			var got []string
			for _, object := range r {
				got = append(got, object.GetObjectKind().GroupVersionKind().Kind)
			}
			slices.Sort(got)
			equal(t, "kinds", strings.Join(got, " "), kinds[set])
			checkMetadata(t, r)
			checkSelectors(t, r)
			checkPeers(t, r)
			for _, pod := range r.pods(t) {
				checkRestricted(t, pod.Spec)
			}
		})
	}
}

func checkMetadata(t *testing.T, r release) {
	t.Helper()
	for _, object := range r {
		o := object.(meta.Object)
		equal(t, o.GetName()+": namespace", o.GetNamespace(), namespace)
		if faults := validation.IsDNS1035Label(o.GetName()); faults != nil {
			t.Errorf("%s: %v", o.GetName(), faults)
		}
		must(t, metavalidation.ValidateLabels(o.GetLabels(), nil).ToAggregate())
	}
	// The controller labels each pod with the name and a hash of 11 characters.
	if name := r.processors(t).Name; len(name) > 63-11 {
		t.Errorf("%s is too long for a StatefulSet", name)
	}
}

// checkSelectors holds that every selector of pods finds the processors, and not the replayer.
func checkSelectors(t *testing.T, r release) {
	t.Helper()
	set := r.processors(t).Spec
	selectors := []map[string]string{set.Selector.MatchLabels}
	for _, s := range all[*core.Service](r) {
		selectors = append(selectors, s.Spec.Selector)
		equal(t, s.Name+": target port", s.Spec.Ports[0].TargetPort.String(), set.Template.Spec.Containers[0].Ports[0].Name)
	}
	for _, b := range all[*policy.PodDisruptionBudget](r) {
		selectors = append(selectors, b.Spec.Selector.MatchLabels)
	}
	for _, c := range set.Template.Spec.TopologySpreadConstraints {
		selectors = append(selectors, c.LabelSelector.MatchLabels)
	}
	for i, pod := range r.pods(t) {
		for _, s := range selectors {
			equal(t, fmt.Sprint(s, " selects ", pod.Spec.Containers[0].Name), labels.SelectorFromSet(s).Matches(labels.Set(pod.Labels)), i == 0)
		}
	}
	for _, monitor := range all[*monitoring.ServiceMonitor](r) {
		for _, s := range all[*core.Service](r) {
			scraped := labels.SelectorFromSet(monitor.Spec.Selector.MatchLabels).Matches(labels.Set(s.Labels))
			equal(t, s.Name+" is scraped", scraped, s.Name == set.ServiceName)
			equal(t, "scraped port", monitor.Spec.Endpoints[0].Port, s.Spec.Ports[0].Name)
		}
	}
}

// checkPeers holds that a pod advertises the name that DNS gives it, ready or not, and the port that it listens on.
func checkPeers(t *testing.T, r release) {
	t.Helper()
	set := r.processors(t).Spec
	services := all[*core.Service](r)
	headless := services[slices.IndexFunc(services, func(s *core.Service) bool { return s.Name == set.ServiceName })]
	equal(t, "cluster IP", headless.Spec.ClusterIP, core.ClusterIPNone)
	equal(t, "publishes pods that are not ready", headless.Spec.PublishNotReadyAddresses, true)
	equal(t, "pod management", set.PodManagementPolicy, "Parallel")
	c := set.Template.Spec.Containers[0]
	port := fmt.Sprint(":", c.Ports[0].ContainerPort)
	equal(t, "--http", flag(c, "http"), port)
	equal(t, "--advertise-url", flag(c, "advertise-url"), "http://$(POD_NAME)."+headless.Name+"."+namespace+".svc"+port)
}

// checkRestricted holds a pod to the "restricted" Pod Security Standard, and to a read-only root with a writable /tmp.
func checkRestricted(t *testing.T, pod core.PodSpec) {
	t.Helper()
	c := pod.Containers[0]
	for what, holds := range map[string]bool{
		"runs as non-root":      *pod.SecurityContext.RunAsNonRoot,
		"has a seccomp profile": pod.SecurityContext.SeccompProfile.Type == core.SeccompProfileTypeRuntimeDefault,
		"cannot escalate":       !*c.SecurityContext.AllowPrivilegeEscalation,
		"drops capabilities":    slices.Contains(c.SecurityContext.Capabilities.Drop, "ALL"),
		"has a read-only root":  *c.SecurityContext.ReadOnlyRootFilesystem,
		"has no API token":      !*pod.AutomountServiceAccountToken,
		"has no service links":  !*pod.EnableServiceLinks,
		"can write to /tmp":     slices.ContainsFunc(c.VolumeMounts, func(m core.VolumeMount) bool { return m.MountPath == "/tmp" && !m.ReadOnly }),
	} {
		equal(t, c.Name+" "+what, holds, true)
	}
}

func TestLongestReleaseName(t *testing.T) {
	t.Parallel()
	checkMetadata(t, renderAs(t, "a.b"+strings.Repeat("c", 50), chart, "production", "serviceAccount: {name: ''}"))
}

func TestPlatformAssignsIDs(t *testing.T) {
	t.Parallel()
	if c := render(t, "open", "").processors(t).Spec.Template.Spec.SecurityContext; c.RunAsUser != nil || c.RunAsGroup != nil || c.FSGroup != nil {
		t.Errorf("ids set to null remain: %v", c)
	}
}

func TestMemoryFollowsTheLimit(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ values, goLimit, cache string }{
		{"", "1740MiB", "512"}, // 2048 MiB × 0.85 = 1740.8
		{"resources: {limits: {memory: 256Mi}}", "217MiB", "64"},
		{"resources: {limits: {memory: 1.5Gi}}", "1305MiB", "384"},
		{"resources: {limits: {memory: 4G}}", "3242MiB", "953"}, // 4 G = 3814.7 MiB
		{"{resources: {limits: {memory: 2Ti}}, memory: {goLimitPercent: 50, cachePercent: 10}}", "1048576MiB", "209715"},
	} {
		container := render(t, "minimal", c.values).processors(t).Spec.Template.Spec.Containers[0]
		equal(t, c.values, container.Env[0], core.EnvVar{Name: "GOMEMLIMIT", Value: c.goLimit})
		equal(t, c.values, flag(container, "cache-mb"), c.cache)
	}
}

func TestOneStandbyByDefault(t *testing.T) {
	t.Parallel()
	for values, want := range map[string]string{"": "1", "standbys: 0": "0"} {
		equal(t, values, flag(render(t, "minimal", values).processors(t).Spec.Template.Spec.Containers[0], "standbys"), want)
	}
}

func TestImageAndStorageClass(t *testing.T) {
	t.Parallel()
	digest := "sha256:" + strings.Repeat("0", 64)
	set := render(t, "minimal", "{image: {repository: 'example:5000/lineabase', tag: '1.10'}, persistence: {storageClass: '-'}}").processors(t).Spec
	equal(t, "image", set.Template.Spec.Containers[0].Image, "example:5000/lineabase:1.10")
	equal(t, "no class", *set.VolumeClaimTemplates[0].Spec.StorageClassName, "")
	set = render(t, "minimal", "image: {tag: ignored, digest: '"+digest+"'}").processors(t).Spec
	equal(t, "image", set.Template.Spec.Containers[0].Image, "example/lineabase@"+digest)
	equal(t, "default class", set.VolumeClaimTemplates[0].Spec.StorageClassName, nil)
}

// An upgrade must roll the pods and rerun the Job when it should, only then, and never touch a field that cannot change.
func TestUpgrades(t *testing.T) {
	t.Parallel()
	newer := t.TempDir()
	must(t, os.CopyFS(newer, os.DirFS(chart)))
	write(t, filepath.Join(newer, "Chart.yaml"), "{apiVersion: v2, name: lineabase, version: 9.0.0+build, appVersion: 9.0.0}")
	before := render(t, "production", "")
	for _, c := range []struct {
		name, chart, values string
		rolls, reruns       bool
	}{
		{"a newer chart with the same image", newer, "", false, false},
		{"replicas", chart, "replicaCount: 4", false, false},
		{"settings", chart, "settings: {deviation: {language: es}}", true, true},
		{"labels", chart, "commonLabels: {team: other}", true, true},
		{"the replayer's arguments", chart, "replayer: {args: [other]}", false, true},
	} {
		after := renderAs(t, "meters", c.chart, "production", c.values)
		checkMetadata(t, after)
		a, b := before.processors(t).Spec, after.processors(t).Spec
		equal(t, c.name+" rolls the pods", !reflect.DeepEqual(a.Template, b.Template), c.rolls)
		equal(t, c.name+" reruns the Job", one[*batch.Job](t, before).Name != one[*batch.Job](t, after).Name, c.reruns)
		a.Template, a.Replicas = b.Template, b.Replicas
		equal(t, c.name+" leaves the rest alone", reflect.DeepEqual(a, b), true)
	}
}

func TestReplayerGetsNoToken(t *testing.T) {
	t.Parallel()
	if pod := one[*batch.Job](t, render(t, "production", "")).Spec.Template.Spec.String(); strings.Contains(pod, "lineabase-http") {
		t.Errorf("the replayer's pod names the HTTP token's Secret: %s", pod)
	}
}

func TestOAuthAndInputsBecomeFlags(t *testing.T) {
	t.Parallel()
	r := render(t, "minimal", `{inputs: [{topic: lecturas, kind: readings, unit: Wh}], kafka: {sasl: {mechanism: oauthbearer, user: id,
  existingSecret: s, tokenUrl: "https://login/token", tokenCa: {existingSecret: s}, scope: a b, extensions: [c=1, d=2]}}}`)
	help, err := output(exec.Command(binary(t, "processor"), "run", "--help"))
	must(t, err)
	for name, want := range map[string]string{
		"sasl-token-url": "https://login/token", "sasl-scope": "a b", "sasl-extensions": "c=1,d=2",
		"sasl-token-ca": "/etc/lineabase/secrets/sasl-token-ca", "inputs": "/etc/lineabase/settings/inputs.yaml",
	} {
		equal(t, name, flag(r.processors(t).Spec.Template.Spec.Containers[0], name), want)
		contains(t, "the processor's flags", string(help), "--"+name+" ")
	}
	equal(t, "the inputs", one[*core.ConfigMap](t, r).Data["inputs.yaml"], "inputs:\n- kind: readings\n  topic: lecturas\n  unit: Wh\n")
}

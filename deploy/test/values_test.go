package deploy

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// refused renders the minimal values with more, and returns why helm would not.
func refused(t *testing.T, values string) string {
	t.Helper()
	_, err := helm(t, "minimal", values, "template", "meters", chart)
	if err == nil {
		t.Fatal("accepted")
	}
	return err.Error()
}

func TestSchemaRefuses(t *testing.T) {
	for values, place := range map[string]string{
		"replicas: 3":                                       "'replicas' not allowed",
		"kafka: {sasl: {password: secret}}":                 "'password' not allowed",
		"settings: {baselines: {}}":                         "'baselines' not allowed",
		"settings: {extra_holidays: [21/07/2025]}":          "/settings/extra_holidays/0",
		"image: {repository: 'example/lineabase:1'}":        "/image/repository",
		"image: {tag: 1.10}":                                "/image/tag",
		"kafka: {brokers: [kafka]}":                         "/kafka/brokers/0",
		"kafka: {brokers: ['']}":                            "/kafka/brokers/0",
		"kafka: {partitions: 1025}":                         "/kafka/partitions",
		"kafka: {topicPrefix: a b}":                         "/kafka/topicPrefix",
		"kafka: {sasl: {mechanism: gssapi}}":                "/kafka/sasl/mechanism",
		"schemaRegistry: {url: 'https://me:word@schemas'}":  "/schemaRegistry/url",
		"http: {noAuth: 'false'}":                           "/http/noAuth",
		"http: {port: 80}":                                  "/http/port",
		"outputSchema: 2":                                   "/outputSchema",
		"notifications: {days: -1}":                         "/notifications/days",
		"notifications: {webhook: {url: 'https://me:w@h'}}": "/notifications/webhook/url",
		"outputFormat: xml":                                 "/outputFormat",
		"resources: {limits: {memory: null}}":               "/resources/limits",
		"resources: {limits: {memory: 512m}}":               "/resources/limits/memory",
		"memory: {goLimitPercent: 100}":                     "/memory/goLimitPercent",
		"prometheusRule: {disabled: [Lagging]}":             "/prometheusRule/disabled/0",
		"replayer: {command: run}":                          "/replayer/command",
	} {
		t.Run(values, func(t *testing.T) {
			t.Parallel()
			why := refused(t, values)
			contains(t, "the error", why, "specifications of the schema")
			contains(t, "the error", why, place)
		})
	}
}

func TestTemplatesRefuse(t *testing.T) {
	for values, cause := range map[string]string{
		"http: {noAuth: true}":                                     "exclude each other",
		"kafka: {sasl: {mechanism: plain, user: me}}":              "kafka.sasl.existingSecret go together",
		"kafka: {sasl: {tokenUrl: 'https://t'}}":                   "oauthbearer go together",
		"schemaRegistry: {url: 'http://s', user: me}":              "schemaRegistry.existingSecret go together",
		"schemaRegistry: {ca: {existingSecret: s}}":                "schemaRegistry.url is required",
		"resources: {limits: {memory: 256M}}":                      "256Mi or more",
		"memory: {cachePercent: 43}":                               "at most half",
		"prometheusRule: {enabled: true}":                          "needs serviceMonitor.enabled",
		"replayer: {enabled: true, command: publish}":              "existingClaim is required",
		"replayer: {enabled: true, command: check}":                "existingClaim is required",
		"replayer: {enabled: true, connect: false}":                "existingClaim is required",
		"replayer: {enabled: true, connect: false, command: tail}": "connect must be true",
	} {
		t.Run(values, func(t *testing.T) {
			t.Parallel()
			contains(t, "the error", refused(t, values), cause)
		})
	}
}

func TestDefaultsLintButDoNotInstall(t *testing.T) {
	t.Parallel()
	_, err := output(exec.Command(tool(t, findHelm), "lint", "--strict", chart))
	must(t, err)
	why := refused(t, "{image: {repository: ''}, kafka: {brokers: []}, http: {existingSecret: ''}}")
	for _, key := range []string{"image.repository", "kafka.brokers", "http.existingSecret"} {
		contains(t, "the error", why, key+" is required")
	}
}

// Whatever `processor config` prints can be pasted under settings, and reaches the processor unchanged.
func TestEverySettingPassesThrough(t *testing.T) {
	t.Parallel()
	defaults, err := output(exec.Command(binary(t, "processor"), "config"))
	must(t, err)
	r := render(t, "minimal", "settings:\n  "+strings.ReplaceAll(string(defaults), "\n", "\n  "))
	pod := newCluster(t, r).pod("meters-0", r.processors(t).Spec.Template.Spec)
	again, err := output(exec.Command(binary(t, "processor"), "config", pod.local(flag(pod.spec, "config"))))
	must(t, err)
	equal(t, "settings", string(again), string(defaults))
}

func TestManualsValuesRender(t *testing.T) {
	t.Parallel()
	examples := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(read(t, root+"/docs/deploy.md"), -1)
	if len(examples) == 0 {
		t.Fatal("the manual has no values")
	}
	for _, example := range examples {
		render(t, "minimal", example[1])
	}
}

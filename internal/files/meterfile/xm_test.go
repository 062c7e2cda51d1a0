package meterfile

import (
	"strings"
	"testing"

	"lineabase/internal/market"
)

func TestAENCTakesDateAndVersionFromItsPlace(t *testing.T) {
	for name, c := range map[string]struct{ path, content, flags, want string }{
		"month folder":     {"2024-10/aenc1001.Tx2", aencFile, "--year 2020", "2024-10-01 TX2"},
		"any case":         {"2024-10/AENC1031.TXR", aencFile, "", "2024-10-31 TXR"},
		"year and month":   {"2024/02/aenc0229.tx10", aencFile, "", "2024-02-29 TX10"},
		"subfolder":        {"2024-10/txf/aenc1001.TxF.gz", gzipped(aencFile), "", "2024-10-01 TXF"},
		"archive's name":   {"2024-10.zip", zipped(tree{"aenc1001.Tx1": aencFile}), "", "2024-10-01 TX1"},
		"archive's folder": {"xm.zip", zipped(tree{"2024-10/aenc1001.Tx3": aencFile}), "", "2024-10-01 TX3"},
		"second download":  {"aenc1001 (1).Tx2", aencFile, "--year 2023", "2023-10-01 TX2"},
		"renamed":          {"datos.csv", aencFile, "--file-date 2024-05-06 --file-version txr", "2024-05-06 TXR"},
	} {
		t.Run(name, func(t *testing.T) { tree{c.path: c.content}.read(t, c.flags).want(t, "Frt1 "+c.want+" "+dayWh) })
	}
	for path, want := range map[string]string{
		"aenc1001.Tx2": "--year", "2025-01/aenc1231.Tx2": "--year", "2023-02/aenc0229.Tx2": "does not exist",
		"2024-10/aenc1001.csv": "--file-version", "2024-10/aenc1001.TxZ": "--file-version", "2024-10/aenc.Tx2": "--file-date",
	} {
		tree{path: aencFile}.read(t, "").wantError(t, path+":1: ", want)
	}
}

func TestXMFolder(t *testing.T) {
	other := "CODIGO;AGENTE;CONTENIDO;" + seq("HORA %02d", 1, 24, ";") + "\n"
	files := tree{
		"2024-10/aenc1001.Tx2":  aencFile + "Frt2;X;R;E;" + seq("%d", 1, 24, ";") + "\n",
		"2024-10/adem1001.Tx2":  other,
		"2024-10/adem1002.TxF":  other,
		"2024-10/tfroc1001.Tx2": tfrocHeader,
	}
	out := files.read(t, "")
	out.want(t, "Frt1 2024-10-01 TX2 "+dayWh)
	same(t, "warnings", []string{
		"skipped 2024-10/adem1001.Tx2 and 1 more like it: an XM file of another kind",
		"skipped 2024-10/tfroc1001.Tx2: loss factors are used only with --remove-losses",
		"skipped 1 row of exports (IMPO - EXPO is E)",
	}, out.warnings)
	got, day := out.report.Files[2], market.NewDate(2024, 10, 1)
	same(t, "report", []any{"xm-aenc", "windows-1252", "semicolon", int64(2), int64(1), day, day, []market.Version{market.TX2}},
		[]any{got.Layout, got.Encoding, got.Delimiter, got.Rows, got.Events, *got.From, *got.To, got.Versions})
	files.read(t, "", "2024-10/adem1001.Tx2").wantError(t, "adem1001.Tx2: not recognised: an XM file of another kind")
}

const tfrocHeader = "FECHA;CODIGO FRONTERA;NIVEL DE TENSION;FACTOR DE PERDIDAS\n"

func TestRemoveLosses(t *testing.T) {
	flat := func(code, kwh string) string { return code + ";X;R;I" + strings.Repeat(";"+kwh, 24) + "\n" }
	day := aencHeader + flat("Frt1", "110") + flat("Frt2", "0.00165") + flat("Frt3", "5")
	out := tree{
		"2024-10/aenc1001.Tx2":  day,
		"2024-10/aenc1001.TxR":  aencHeader + flat("Frt1", "110"),
		"2024-10/tfroc1001.Tx2": tfrocHeader + "2024-10-01;Frt1;13.2;1.1\n2024-10-01;Frt2;13.2;1.1\n",
		"2024-10/tfroc1001.TxF": tfrocHeader + "2024-10-01;Frt1;13.2;1.25\n",
	}.read(t, "--remove-losses")
	out.want(t,
		"Frt1 2024-10-01 TX2 100000..100000=2400000", // by its own version's factor
		"Frt2 2024-10-01 TX2 2..2=48",                // 1.65 / 1.1 is a half exactly, and just under it in floating point
		"Frt3 2024-10-01 TX2 5000..5000=120000",
		"Frt1 2024-10-01 TXR 88000..88000=2112000") // by the highest version's
	same(t, "warnings", []string{"no loss factor, so used as stated on those days: Frt3"}, out.warnings)

	tree{"tfroc1001.Tx2": tfrocHeader + "2024-10-01;Frt1;13.2;4.4\n"}.read(t, "--remove-losses").wantError(t, "tfroc1001.Tx2:2:", "loss factor 4.4")
}

func TestPublicLayoutsOfXM(t *testing.T) {
	history := "Demanda Comercial por Comercializador (kWh)\nFecha,Codigo Comercializador,Mercado," + seq("%d", 0, 24, ",") + ",Versión\n" +
		"2024-10-01,AAGC,NO REGULADO," + hourValues + ",TXF\n"
	tree{"a.csv": history}.read(t, "").want(t, "AAGC-NO REGULADO 2024-10-01 TXF "+dayWh)

	api := tree{"a.csv": ",Id,Values_code," + seq("Values_Hour%02d", 1, 24, ",") + ",Date\n0,Agente,AAGC," + hourValues + ",2024-10-01\n"}
	api.read(t, "").want(t, "AAGC 2024-10-01 meter "+dayWh)
	api.read(t, "--file-version TXF").want(t, "AAGC 2024-10-01 TXF "+dayWh)
}

func TestSIMEMAssemblesEachVersionApart(t *testing.T) {
	content := "FechaHora,CodigoSICAgente,TipoMercado,Version,Valor\n" +
		seq("2024-10-01 %02[1]d:00:00,AAGC,Regulado,TX2,1\n2024-10-01 %02[1]d:00:00,AAGC,Regulado,TXF,%[1]d\n", 0, 24, "") +
		seq("2024-10-02 %02d:00:00,AAGC,Regulado,TX2,1\n", 0, 23, "")
	out := tree{"a.csv": content}.read(t, "")
	out.want(t, "AAGC-REGULADO 2024-10-01 TX2 1000..1000=24000", "AAGC-REGULADO 2024-10-01 TXF 0..23000=276000")
	same(t, "warnings", []string{"skipped as partial: a.csv:50: AAGC-REGULADO 2024-10-02 TX2 has 23 of 24 hours"}, out.warnings)
}

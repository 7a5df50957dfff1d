// Draws each canvas.t-drawing from the JSON beside it. Floats only size the marks: a tooltip shows the exact text.
document.addEventListener("DOMContentLoaded", () => {
  const color = "#7b8494";
  const direction = { rtl: document.dir === "rtl", textDirection: document.dir };
  const compact = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 2 });

  for (const canvas of document.querySelectorAll("canvas.t-drawing")) {
    const { kind, labels, series } = JSON.parse(canvas.nextElementSibling.textContent);
    const datasets = series.map(({ label, colour, values }) => ({
      label,
      data: values.map((value) => (value === null ? null : Number(value))),
      backgroundColor: colour,
      borderColor: colour,
      borderWidth: kind === "line" ? 2 : 0,
      pointRadius: labels.length > 40 ? 1 : 3,
      maxBarThickness: 36,
    }));
    new Chart(canvas, {
      type: kind,
      data: { labels, datasets },
      options: {
        animation: false,
        maintainAspectRatio: false,
        interaction: { mode: "index", intersect: false },
        scales: {
          x: { offset: true, grid: { display: false }, ticks: { color, maxRotation: 0, autoSkipPadding: 12 } },
          y: { grid: { color: "rgba(128, 128, 128, 0.15)" }, ticks: { color, maxTicksLimit: 6, callback: (value) => compact.format(value) } },
        },
        plugins: {
          legend: { ...direction, display: series.length > 1, labels: { color, boxWidth: 12 } },
          tooltip: { ...direction, callbacks: { label: ({ datasetIndex: one, dataIndex: at }) => `${series[one].label}: ${series[one].texts[at]}` } },
        },
      },
    });
  }
});

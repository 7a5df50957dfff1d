// Draws each canvas.t-nets from the JSON beside it. Floats only size the bars: a tooltip shows the exact text.
document.addEventListener("DOMContentLoaded", () => {
  const grid = "rgba(128, 128, 128, 0.15)";
  const ticks = { color: "#7b8494" };
  const compact = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 });

  for (const canvas of document.querySelectorAll("canvas.t-nets")) {
    const { days, link, currency, pays, receives } = JSON.parse(canvas.nextElementSibling.textContent);
    const nets = days.map((day) => Number(day.net));
    new Chart(canvas, {
      type: "bar",
      data: {
        labels: days.map((day) => day.date),
        datasets: [{ data: nets, backgroundColor: nets.map((net) => (net < 0 ? "#d97706" : "#0d9488")), maxBarThickness: 28 }],
      },
      options: {
        animation: false,
        maintainAspectRatio: false,
        interaction: { mode: "index", intersect: false },
        onClick: (event, [bar]) => bar && location.assign(link + days[bar.index].date),
        scales: {
          x: { grid: { display: false }, ticks: { ...ticks, maxRotation: 0, maxTicksLimit: 7 } },
          y: { grid: { color: grid }, ticks: { ...ticks, maxTicksLimit: 7, callback: (value) => compact.format(value) } },
        },
        plugins: {
          legend: { display: false },
          tooltip: {
            displayColors: false,
            callbacks: { label: ({ dataIndex: at }) => [nets[at] < 0 ? pays : receives, `${currency} ${days[at].text}`] },
          },
        },
      },
    });
  }
});

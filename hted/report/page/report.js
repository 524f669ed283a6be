// Draws each chart from the JSON that follows it, and again whenever its width changes.
(() => {
  "use strict";
  const root = document.documentElement;
  const charts = [...document.querySelectorAll(".chart")];
  const drawnWidths = new Map();
  const axis = {
    automargin: true,
    // A finger on a chart should scroll the page.
    fixedrange: true,
    gridcolor: "#e8ebee",
    zerolinecolor: "#7d8891",
    tickcolor: "#b8c0c7",
    separatethousands: true,
    ticklabelstandoff: 3,
    title: { standoff: 8, font: { size: 12 } },
  };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3c4a57" },
      margin: { l: 10, r: 14, t: 10, b: 10 },
      showlegend: false,
      dragmode: false,
      hoverlabel: { namelength: -1, bgcolor: "white", font: { color: "#1b2733" } },
      xaxis: axis,
      yaxis: axis,
    },
  };

  function draw(chart) {
    const width = chart.closest("details:not([open])") ? 0 : chart.clientWidth;
    if (!width || drawnWidths.get(chart) === width) return;
    drawnWidths.set(chart, width);
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    const size = { width, height: chart.clientHeight };
    Plotly.newPlot(chart, data, { ...layout, ...size, template }, { displayModeBar: false });
  }

  // One at a time, so that the page can be read and scrolled meanwhile.
  let latestRound = 0;
  async function drawInTurn() {
    const round = ++latestRound;
    root.dataset.charts = "drawing";
    for (const chart of charts) {
      await new Promise((resume) => setTimeout(resume));
      if (round !== latestRound) return;
      draw(chart);
    }
    root.dataset.charts = "drawn";
  }

  addEventListener("resize", drawInTurn);
  addEventListener("toggle", drawInTurn, true);
  addEventListener("beforeprint", () => {
    root.classList.add("on-paper");
    charts.forEach(draw);
  });
  addEventListener("afterprint", () => {
    root.classList.remove("on-paper");
    drawInTurn();
  });
  drawInTurn();
})();

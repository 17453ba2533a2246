// Draws the figures, and shows the trial that is clicked. Users' text only ever goes through textContent or escaped().
(() => {
  "use strict";
  const HEAD_WIDTH = 320; // figures/head.py gives its sizes for this width
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const read = (script) => JSON.parse(script.textContent);
  const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const template = read(document.getElementById("template"));
  const touch = matchMedia("(pointer: coarse)").matches;
  const config = { displayModeBar: false, showTips: false, showAxisDragHandles: false };
  const explorers = new Map();

  function element(tag, text, className) {
    const node = document.createElement(tag);
    node.textContent = text;
    if (className) node.className = className;
    return node;
  }

  // One study's complete trials (see Results.packed), and the one that is shown.
  class Explorer {
    constructor(article) {
      this.article = article;
      this.data = read(article.querySelector(".trial-data"));
      this.rows = new Map(this.data.rows.map((row) => [row[0], row]));
      for (const row of all("tr[data-trial]", article)) {
        row.onclick = () => this.choose(Number(row.dataset.trial));
        row.onkeydown = (event) => event.key === "Enter" && row.click();
      }
      this.show(this.data.best);
    }

    trial(number) {
      const [, parts, parameters, validation, test, mask, settings, agreement] = this.rows.get(number);
      const [strategy, features, model] = parts.map((index) => this.data.words[index]);
      const bits = BigInt(`0x${mask}`).toString(2);
      const indices = [...bits].reverse().flatMap((bit, index) => (bit === "1" ? [index] : []));
      return { number, strategy, features, model, parameters, validation, test, indices, settings, agreement };
    }

    hover(number) {
      const trial = this.trial(number);
      return [
        `<b>Trial ${number}</b>: ${escaped(trial.features)}, ${escaped(trial.model)}`,
        `${counted(trial.indices.length, "electrode")}, ${counted(trial.parameters, "parameter")}`,
        `validation ${trial.validation.toFixed(3)}${trial.test ? `, test ${trial.test[0].toFixed(3)}` : ""}`,
      ].join("<br>");
    }

    choose(number) {
      this.show(number);
      const panel = this.article.querySelector(".trial");
      const { top } = panel.getBoundingClientRect();
      if (top < -200 || top > innerHeight - 200) panel.scrollIntoView({ behavior: "smooth" });
    }

    show(number) {
      const { words, channels, front, best, command } = this.data;
      const trial = (this.shown = this.trial(number));
      const fill = (name, ...nodes) => this.article.querySelector(`[data-field=${name}]`).replaceChildren(...nodes);
      const pair = (name, value, part) => [element("dt", name, part), element("dd", value, part)];
      const [test, interval] = trial.test ?? [];
      const range = interval ? ` (${interval.map((end) => end.toFixed(2)).join(" to ")})` : "";
      const share = (place) => (trial.agreement[place] == null ? "" : ` ${Math.round(100 * trial.agreement[place])} %`);
      fill("title", `Trial ${number}`);
      fill("standing", number === best ? "★ recommended" : front.includes(number) ? "on the front" : "not on the front");
      fill(
        "scores",
        ...pair("Validation", trial.validation.toFixed(3), "validation"),
        ...pair("Test", trial.test ? test.toFixed(3) + range : "not taken", "test"),
        ...pair("Parameters", trial.parameters.toLocaleString("en")),
        ...pair("Electrodes", `${trial.indices.length}, by ${trial.strategy}`),
        ...pair("Features", trial.features),
        ...pair("Model", trial.model),
      );
      fill("channels", ...trial.indices.map((index, place) => element("li", channels[index] + share(place))));
      fill("agreement", ...(trial.agreement.length ? ["With the share of folds that also chose each electrode."] : []));
      fill("settings", ...trial.settings.map((word, place) => element(place % 2 ? "dd" : "dt", words[word])));
      fill("command", ...command.join(number).split(/(?<= )(?=--)/).map((option) => element("span", option)));
      for (const row of all("tr[data-trial]", this.article)) {
        row.setAttribute("aria-current", Number(row.dataset.trial) === number);
      }
      all(".explorer .js-plotly-plot", this.article).forEach((plot) => this.mark(plot));
    }

    mark(plot) {
      const { indices, parameters, validation } = this.shown;
      if (plot.matches(".head")) {
        const points = plot.data[1].ids.flatMap((id, place) => (indices.includes(Number(id)) ? [place] : []));
        return Plotly.restyle(plot, { selectedpoints: [points] }, 1);
      }
      const x = plot.dataset.key === "parameters" ? Math.max(parameters, 1) : indices.length;
      const ring = { "shapes[1].xanchor": x, "shapes[1].yanchor": validation };
      return Plotly.relayout(plot, ring);
    }
  }

  async function draw(plot) {
    const { data, layout } = read(plot.nextElementSibling);
    const explorer = explorers.get(plot.closest("article"));
    const width = plot.clientWidth;
    if (plot.matches(".head")) {
      for (const trace of data) {
        trace.marker.size *= width / HEAD_WIDTH;
        trace.textfont.size *= width / HEAD_WIDTH;
      }
    }
    if (plot.matches(".trials")) {
      for (const trace of data) trace.hovertext = trace.customdata?.map((number) => explorer.hover(number));
    }
    // Labels that would run into each other are left to the hover.
    if (plot.matches(".crowded")) layout.xaxis.showticklabels = layout.xaxis.tickvals.length * 12 < width - 60;
    // On a touch screen a drag must scroll the page.
    const dragmode = plot.matches(".front") && !touch ? "zoom" : false;
    await Plotly.newPlot(plot, data, { template, dragmode, width, height: plot.clientHeight, ...layout }, config);
    if (plot.matches(".trials")) {
      plot.on("plotly_click", ({ points }) => points[0].customdata != null && explorer.choose(points[0].customdata));
    }
    if (plot.closest(".explorer") && explorer.shown.number !== explorer.data.best) await explorer.mark(plot);
    plot.drawnWidth = width;
  }

  // One figure at a time, nearest to the screen first, so that the page can be read while the rest is drawn.
  async function drawAll() {
    const status = document.documentElement.dataset;
    if (status.figures === "drawing") return;
    status.figures = "drawing";
    const distance = (plot) => Math.abs(plot.getBoundingClientRect().top - innerHeight / 3);
    for (let rested = 0; ; ) {
      const waiting = all(".plot").filter((plot) => plot.drawnWidth !== plot.clientWidth);
      if (!waiting.length) break;
      const plot = waiting.reduce((nearest, other) => (distance(other) < distance(nearest) ? other : nearest));
      await draw(plot).catch((error) => {
        plot.drawnWidth = plot.clientWidth;
        plot.textContent = "This figure could not be drawn.";
        console.error(error);
      });
      if (performance.now() - rested < 150) continue;
      await new Promise((resume) => setTimeout(resume));
      rested = performance.now();
    }
    status.figures = "drawn";
  }

  // A heat map's bitmap as one rectangle for each cell, in the colour of the cell's centre.
  async function rectangles(image, { z, xgap = 0 }) {
    const [left, top, width, height] = ["x", "y", "width", "height"].map((name) => Number(image.getAttribute(name)));
    const bitmap = Object.assign(new Image(), { src: image.href.baseVal });
    await bitmap.decode();
    const canvas = Object.assign(document.createElement("canvas"), { width: z[0].length, height: z.length });
    const context = Object.assign(canvas.getContext("2d"), { imageSmoothingEnabled: false });
    context.drawImage(bitmap, 0, 0, canvas.width, canvas.height);
    const pixels = context.getImageData(0, 0, canvas.width, canvas.height).data;
    const [across, down] = [width / canvas.width, height / canvas.height];
    let cells = "";
    for (let cell = 0; cell < canvas.width * canvas.height; cell++) {
      if (!pixels[4 * cell + 3]) continue;
      const x = left + across * (cell % canvas.width) + xgap / 2;
      const y = top + down * Math.floor(cell / canvas.width) + xgap / 2;
      cells += `<rect x="${x.toFixed(2)}" y="${y.toFixed(2)}" width="${(across - xgap).toFixed(2)}"
        height="${(down - xgap).toFixed(2)}" fill="rgb(${pixels.slice(4 * cell, 4 * cell + 3)})"/>`;
    }
    const group = image.ownerDocument.createElementNS(image.namespaceURI, "g");
    group.setAttribute("shape-rendering", "crispEdges");
    group.innerHTML = cells;
    return group;
  }

  async function save(button) {
    const plot = button.closest("figure").querySelector(".plot");
    const article = plot.closest("article");
    if (!plot.data) await draw(plot);
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    const text = await Plotly.toImage(plot, { format: "svg", imageDataOnly: true, ...size });
    const svg = new DOMParser().parseFromString(text, "image/svg+xml");
    for (const image of all("image", svg)) image.replaceWith(await rectangles(image, plot.data[0]));
    const trial = plot.closest(".trial") ? explorers.get(article).shown.number : "";
    const link = document.createElement("a");
    link.download = `${`${article.dataset.name} ${plot.dataset.key} ${trial}`.match(/[\p{L}\p{N}]+/gu).join("-")}.svg`;
    link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" }));
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }

  async function copy(button) {
    const code = (button.closest(".command") ?? button.closest(".card")).querySelector("code");
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(code.textContent);
      button.textContent = "Copied";
    } catch {
      button.textContent = "Selected"; // no clipboard on a page served without TLS
    }
    setTimeout(() => (button.textContent = "Copy"), 1500);
  }

  for (const data of all(".trial-data")) explorers.set(data.closest("article"), new Explorer(data.closest("article")));
  for (const button of all(".save")) button.onclick = () => save(button);
  for (const button of all(".copy")) button.onclick = () => copy(button);
  addEventListener("resize", drawAll);
  drawAll();
})();

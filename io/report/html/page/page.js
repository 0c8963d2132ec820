// Puts the page together.

/** The chosen run, below choosers if there are several. Resolves once the first is drawn. */
async function showRuns(holder, cases) {
  const view = html("div");
  const caseChooser = chooser("case", "Case", cases.map(({ about }) => about.title), () => show({}));
  const runChooser = chooser("method", "Method", cases[0].runs.map(({ about }) => about.name), () => show(state));
  runChooser.select.selectedIndex = cases[0].runs.length - 1;
  let state;

  async function show(viewerState) {
    state = viewerState;
    const chosen = cases[caseChooser.select.selectedIndex];
    await unpackCase(chosen);
    if (state !== viewerState) return;
    // The last case of an interrupted study lacks some runs.
    const run = Math.min(runChooser.select.selectedIndex, chosen.runs.length - 1);
    runChooser.select.selectedIndex = run;
    const { report } = chosen.runs[run];
    view.replaceChildren(runOverview(report), ...viewerSections(chosen, run, state), convergenceSection(report));
  }

  if (cases.length > 1 || cases[0].runs.length > 1) {
    holder.append(section("One run at a time", html("div", { class: "controls" }, caseChooser.element, runChooser.element)));
  }
  holder.append(view);
  await show({});
}

const { about, cases, tables } = JSON.parse(document.getElementById("data").textContent);
const runHolder = html("div");
document.title = `${about.title} – ctrecon`;
filled(document.querySelector("main"), {}, [
  html("h1", {}, about.title),
  tables.slice(0, 1).map((table) => section(table.title, tableOf(table))),
  runHolder,
  tables.slice(1).map((table) => html("section", {}, folded(table.title, tableOf(table)))),
  section("To repeat this", html("pre", { id: "command" }, about.command)),
  html("footer", { class: "faint" }, `Made by ctrecon ${about.version}, which is not a medical device.`),
]);
if (cases.length > 0) await showRuns(runHolder, cases);
document.body.dataset.ready = "true";

// The parts of the page that are text and tables.

const noteList = (notes) => notes.length > 0 && html("ul", { class: "notes" }, notes.map((note) => html("li", {}, note)));

function tableOf({ columns, rows, notes = [] }) {
  const style = (column) => (rows.some((row) => typeof row[column] === "number") ? { class: "number" } : {});
  const styles = columns.map(style);
  const line = (tag, cell) => html("tr", {}, columns.map((column, i) => html(tag, styles[i], cell(column))));
  const table = html("table", {},
    line("th", (column) => column),
    rows.map((row) => line("td", (column) => shown(row[column]))));
  return html("div", {}, html("div", { class: "scroll" }, table), noteList(notes));
}

const folded = (title, content) => html("details", {}, html("summary", {}, title), content);

const statusWarnings = {
  interrupted: "The run was interrupted, so its image is unfinished.",
  not_finite: "The solver left the finite numbers, so the image is not to be trusted.",
  time_limit: "The run was stopped by --max-seconds.",
};

/** What the run was, how good it is, and what to beware of. */
function runOverview({ geometry, metrics, status, warnings, notes, seconds, iterations }) {
  const extents = [geometry.slices > 1 && geometry.slices, geometry.rows, geometry.cols].filter(Boolean);
  const figures = definitions("figures", [
    ["Image", extents.join(" × ")],
    [`Views, ${geometry.beam} beam`, `${geometry.views} over ${shown(geometry.arc_degrees, 3)}°`],
    ["Time", `${shown(seconds, 3)} s`],
    ["Iterations", iterations],
    ["Relative error", metrics?.relative_error],
    ["RMSE", metrics?.rmse],
    // JSON has no infinity, which is the PSNR of equal images.
    ["PSNR", metrics && `${metrics.psnr === null ? "∞" : shown(metrics.psnr)} dB`],
    ["SSIM", metrics?.ssim],
    ["Matthews", metrics?.matthews],
  ]);
  const doubts = [statusWarnings[status], ...warnings].filter(Boolean);
  return html("div", {}, figures, doubts.map((text) => html("p", { class: "warning" }, text)), noteList(notes));
}

function convergenceSection({ stages, settings, estimates, preparation, geometry }) {
  const charted = stages.filter(({ objectives }) => objectives.filter((value) => value !== null).length > 1);
  const columns = ["name", "status", "iterations", "projector_calls", "objective", "seconds"];
  const fields = (...objects) => definitions("fields", objects.flatMap(Object.entries));
  return section("Convergence",
    html("div", { class: "panels charts" }, charted.map(stageFigure)),
    folded("Stages", tableOf({ columns, rows: stages })),
    folded("Settings, and what was estimated from the scan", fields(settings, estimates)),
    folded("Geometry and preparation", fields(geometry, preparation)));
}

// Runs last, once the other scripts have defined their parts.

Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.color = "#5d6877";

/** @type {TraceData | SweepData} */
const reportData = JSON.parse(byId("data").textContent ?? "");
if (reportData.kind === "trace") showTracePage(reportData);
else showSweepPage(reportData);

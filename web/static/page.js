// The server writes every page. This adds dropping a file, live progress and a few conveniences.
// It puts text into the page only as text, never as HTML.

const POLL_MILLISECONDS = 500;
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const pause = () => new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));

// The cookie stands for the token from here on, so it need not stay in sight.
if (new URLSearchParams(location.search).has("token")) {
  history.replaceState(null, "", location.pathname);
}

// Files

function sendFile(form) {
  const input = form.elements.file;
  const [file] = input.files;
  const status = form.querySelector(".status");
  if (!file) return;
  if (file.size > Number(form.dataset.mostBytes)) {
    status.textContent = `${file.name} is larger than the limit of ${form.dataset.mostBytes / 1e6} MB.`;
    input.value = "";
  } else {
    status.textContent = `Reading ${file.name}…`;
    form.submit();
  }
}

function takeDrops(form) {
  const showTarget = (shown) => document.body.classList.toggle("dragging", shown);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    showTarget(true);
  });
  addEventListener("dragleave", (event) => showTarget(event.relatedTarget !== null));
  addEventListener("drop", (event) => {
    showTarget(false);
    const { files } = event.dataTransfer;
    if (files.length === 0) return;
    event.preventDefault();
    if (files.length > 1) {
      form.querySelector(".status").textContent = "Drop one file at a time.";
      return;
    }
    form.elements.file.files = files;
    sendFile(form);
  });
}

const fileForms = all("form.file");
for (const form of fileForms) {
  form.elements.file.addEventListener("change", () => sendFile(form));
  // After the Back button, the same file can be chosen again.
  addEventListener("pagehide", () => {
    form.reset();
    form.querySelector(".status").textContent = "";
  });
}
if (fileForms.length > 0) takeDrops(fileForms[0]);

// Runs

// Calls `show` with each status of a run, until that is over. Returns false if the server stops answering.
async function watch(address, show) {
  for (;;) {
    const response = await fetch(address).catch(() => null);
    if (!response?.ok) return false;
    const status = await response.json();
    show(status);
    if (!["waiting", "running"].includes(status.state)) return true;
    await pause();
  }
}

async function showProgress(panel) {
  const [bar, stage, timeLeft] = all("progress, #stage, #time-left", panel);
  const isOver = await watch(panel.dataset.status, (status) => {
    if (status.share > 0) bar.value = status.share;
    if (stage.textContent !== status.stage) stage.textContent = status.stage;
    timeLeft.textContent = status.time_left;
  });
  if (isOver) {
    location.reload();
  } else {
    stage.textContent = "This run can no longer be reached. If omicp serve has stopped, start it again.";
    timeLeft.textContent = "";
  }
}

function showState(badge) {
  watch(badge.dataset.watch, ({ state }) => {
    badge.className = `state ${state}`;
    badge.textContent = state[0].toUpperCase() + state.slice(1);
  });
}

// The frame grows with the report, so that the page has one scroll bar.
function fitReport(frame) {
  const fit = () => {
    const report = frame.contentDocument?.documentElement;
    if (!report) return;
    const resize = () => (frame.style.height = `${report.offsetHeight + 4}px`);
    new ResizeObserver(() => requestAnimationFrame(resize)).observe(report);
  };
  frame.addEventListener("load", fit);
  fit();
}

all("#progress").forEach(showProgress);
all("[data-watch]").forEach(showState);
all("iframe.report").forEach(fitReport);

// What if

function offerFigures(row, address) {
  const [thing, figure] = all("select", row);
  const showToday = () => (row.querySelector("output").value = figure.selectedOptions[0]?.dataset.today ?? "");
  async function load() {
    const asked = thing.value;
    const figures = await (await fetch(`${address}?${new URLSearchParams({ thing: asked })}`)).json();
    if (asked !== thing.value) return; // the user has chosen another meanwhile
    figure.replaceChildren();
    for (const { key, label, today } of figures) {
      const option = new Option(label, key, false, key === row.dataset.key);
      option.dataset.today = today;
      figure.add(option);
    }
    showToday();
  }
  thing.addEventListener("change", load);
  figure.addEventListener("change", showToday);
  load();
}

for (const changes of all("#changes")) {
  for (const row of changes.children) offerFigures(row, changes.dataset.figures);
  document.querySelector("#add-change").addEventListener("click", () => {
    const row = changes.appendChild(changes.lastElementChild.cloneNode(true));
    row.dataset.key = "";
    row.querySelector("input").value = "";
    offerFigures(row, changes.dataset.figures);
    row.querySelector("select").focus();
  });
}

// The work-order log

// The fits on the page belong to the reading as it was, so they cannot be accepted once that is changed.
for (const accept of all("#accept")) {
  document.querySelector("#reading").addEventListener("change", () => {
    accept.disabled = true;
    document.querySelector("#accept-note").textContent = "You changed the reading. Choose “Use this reading” first.";
  });
}
for (const button of all("[data-tick]")) {
  button.addEventListener("click", () => {
    for (const box of all("input[type=checkbox]", button.form)) box.checked = button.dataset.tick === "all";
  });
}

// Buttons

for (const form of all("form[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}
// A double click must not start two runs.
for (const form of all('form[action$="/runs"]')) {
  let sentAt = -Infinity;
  form.addEventListener("submit", (event) => {
    if (event.timeStamp - sentAt < 2000) event.preventDefault();
    sentAt = event.timeStamp;
  });
}
for (const button of all("[data-back]")) {
  button.addEventListener("click", () => history.back());
}
for (const button of all("[data-copy]")) {
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(button.previousElementSibling.textContent);
    button.textContent = "Copied";
  });
}

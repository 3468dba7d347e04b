// The page's form.drop: files dropped anywhere on the page, or chosen, are sent with a progress bar.
import { chosenFiles, droppedFiles } from "./gather.js";
import { Transfer } from "./transfer.js";

const form = document.querySelector("form.drop");
const [bar, status, notice, resume] = ["progress", "[role=status]", "[role=alert]", "[data-resume]"].map((selector) => form.querySelector(selector));
let transfer;

const isBusy = () => form.classList.contains("busy");
const size = (bytes) => (bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(2)} GB`);

function setBusy(busy) {
  form.classList.toggle("busy", busy);
  form.querySelector(".drop-progress").hidden = !busy;
  for (const input of form.querySelectorAll("[type=file]")) input.disabled = busy;
}

function report(sent, total, isConnected) {
  if (total) bar.value = sent / total;
  const [first, ...others] = transfer.files;
  status.textContent = isConnected
    ? `Sending ${others.length ? `${transfer.files.length} files` : first.name}: ${size(sent)} of ${size(total)}`
    : "The server cannot be reached. Nothing is lost: this goes on when it is back.";
}

function tell(text, tone, canResume = false) {
  notice.className = `notice with-action ${tone}`;
  notice.firstChild.textContent = text;
  notice.hidden = false;
  resume.hidden = !canResume;
  if (canResume) resume.focus();
}

async function run() {
  notice.hidden = true;
  status.textContent = "Starting…";
  bar.removeAttribute("value");
  setBusy(true);
  try {
    const page = await transfer.run();
    form.classList.remove("busy");
    location.assign(page);
  } catch (error) {
    setBusy(false);
    if (error.name === "AbortError") tell("Paused. What has been sent is kept.", "warning", true);
    else tell(error.message, "error", Boolean(transfer.plan));
  }
}

function start(files) {
  if (isBusy()) return tell("Wait until these files have been sent, then drop the next.", "warning");
  if (!files.length) return tell("There are no files in that.", "error");
  transfer = new Transfer(form, files, report);
  run();
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("change", ({ target }) => {
  if (target.type !== "file" || !target.files.length) return;
  start(chosenFiles(target));
  target.value = ""; // or choosing the same file again would be no change
});
form.querySelector("[data-stop]").addEventListener("click", () => transfer.stop());
resume.addEventListener("click", run);

document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  form.classList.add("over");
});
document.addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || form.classList.remove("over"));
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  form.classList.remove("over");
  droppedFiles(event.dataTransfer).then(start, () => tell("That folder could not be read. Zip it, and drop the zip.", "error"));
});

addEventListener("beforeunload", (event) => isBusy() && event.preventDefault());
addEventListener("pageshow", () => isBusy() || setBusy(false)); // on coming back to a page that was kept

// Sends a study's archive with a progress bar, and says at once if it is too large.
const form = document.getElementById("import-study");
const bar = form.querySelector("progress");
const button = form.querySelector("button");

function setBusy(isBusy) {
  bar.hidden = !isBusy;
  button.disabled = isBusy;
}

function refuse(reason) {
  const notice = Object.assign(document.createElement("p"), { className: "notice error", role: "alert", textContent: reason });
  form.querySelectorAll("[role=alert]").forEach((earlier) => earlier.remove());
  form.querySelector(".fields").before(notice);
  setBusy(false);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { files, dataset } = form.elements.archive;
  if (files[0].size > dataset.mostGb * 1e9) return refuse(`This archive is larger than ${dataset.mostGb} GB, which is the most that can be imported.`);
  const request = new XMLHttpRequest();
  request.open("POST", form.action);
  request.responseType = "document";
  request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / total);
  request.onerror = () => refuse("The archive did not arrive. Check the connection, then try again.");
  request.onload = () => {
    if (request.responseURL !== form.action) return location.assign(request.responseURL);
    const page = request.response;
    const refusal = page?.querySelector("main [role=alert]") ?? page?.querySelector("main .card p");
    refuse(refusal?.textContent ?? `The server refused the archive (${request.status} ${request.statusText}).`);
  };
  setBusy(true);
  request.send(new FormData(form));
});

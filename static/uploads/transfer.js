// Sends files in chunks. The server counts what it has, so a chunk can always be sent again.

const LONGEST_PAUSE_MS = 10_000;
const STALLED_AFTER_MS = 60_000;
const PASSING = [0, 408, 429, 502, 503, 504]; // 0 is no answer at all
const REFUSALS = {
  403: "You have been signed out, or may no longer edit this study. Sign in, then drop the same files again.",
  404: "This upload has been discarded. Drop the files again.",
  413: "A proxy in front of coweb refused a chunk as too large. Ask its administrator to allow 10 MB a request.",
};

export class Transfer {
  /** `report` is called with the bytes sent, the bytes in all, and whether the server can be reached. */
  constructor(form, files, report) {
    Object.assign(this, { form, files, report, sent: 0, total: 0, stopper: new AbortController() });
  }

  stop() {
    this.stopper.abort();
  }

  /** Gives the address of the upload's page. Run again after a failure, it goes on from where it stopped. */
  async run() {
    this.stopper = new AbortController();
    this.plan ??= await this.announce();
    const wanted = this.files.map(({ name, file }, index) => [name, file, this.plan.files[index]]).filter((each) => each[2]);
    this.total = wanted.reduce((sum, [, file]) => sum + file.size, 0);
    this.sent = wanted.reduce((sum, [, , [, received]]) => sum + received, 0);
    for (const [name, file, place] of wanted) {
      while (place[1] < file.size) {
        const chunk = await read(name, file.slice(place[1], place[1] + this.plan.chunk_bytes));
        const address = `${this.plan.chunks}?number=${place[0]}&offset=${place[1]}`;
        await this.persist("PUT", address, chunk, (bytes) => this.report(this.sent + bytes, this.total, true));
        place[1] += chunk.size;
        this.sent += chunk.size;
      }
    }
    return this.plan.page;
  }

  announce() {
    const body = new FormData(this.form);
    const listed = this.files.map(({ name, file }) => [name, file.size, String(file.lastModified)]);
    body.set("files", new Blob([JSON.stringify(listed)]));
    return this.persist("POST", this.form.action, body, () => {});
  }

  async persist(...request) {
    for (let pause = 500; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      this.stopper.signal.throwIfAborted();
      const { status, response } = await this.send(...request);
      this.stopper.signal.throwIfAborted();
      if (status === 200 && response) return response;
      if (!PASSING.includes(status)) {
        // A lapsed session is led to the sign-in page, which answers a POST with 200 and a PUT with 200 or 405.
        const known = REFUSALS[[200, 405].includes(status) ? 403 : status];
        throw new Error(response?.error ?? known ?? `The server failed (${status}). Its log has the details.`);
      }
      this.report(this.sent, this.total, false);
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }

  // XMLHttpRequest, since fetch does not tell how much has gone.
  send(method, address, body, progress) {
    const request = new XMLHttpRequest();
    const abort = () => request.abort();
    let watch = setTimeout(abort, STALLED_AFTER_MS);
    request.open(method, address);
    request.responseType = "json";
    request.setRequestHeader("X-CSRFToken", this.form.elements.csrfmiddlewaretoken.value);
    request.upload.onprogress = ({ loaded }) => {
      clearTimeout(watch);
      watch = setTimeout(abort, STALLED_AFTER_MS);
      progress(loaded);
    };
    this.stopper.signal.onabort = abort;
    return new Promise((resolve) => {
      request.onloadend = () => {
        clearTimeout(watch);
        resolve(request);
      };
      request.send(body);
    });
  }
}

// Read first, or a file that has changed on the disk would pass for a lost connection.
async function read(name, slice) {
  try {
    return new Blob([await slice.arrayBuffer()]);
  } catch {
    throw new Error(`“${name}” has changed or moved since you chose it. Wait until it is whole, then drop it again.`);
  }
}

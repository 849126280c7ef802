// Sends the measuring form through the outbox, so that a lost signal loses nothing.
(() => {
  const SLOW_MS = 8000;
  const form = document.getElementById("measure");
  const { file, weight } = form.elements;
  const button = form.querySelector("[type=submit]");
  const question = document.getElementById("weight-question");
  const RECORDING_NAME = /\.(edf|bdf|hea|dat)$/i;
  const RECORDING_COLUMN = /(^|[^a-z])(ecg|ekg|dz.?dt|time_s)([^a-z]|$)/i;
  let draft;

  // Only a guess at what to ask for. The server reads the file, and asks for a sweep's weight.
  async function looksLikeRecording(chosen) {
    if (RECORDING_NAME.test(chosen.name)) return true;
    const head = await chosen.slice(0, 2048).text().catch(() => "");
    return RECORDING_COLUMN.test(head) && !/freq/i.test(head);
  }

  async function fitToFiles() {
    const guesses = await Promise.all([...file.files].map(looksLikeRecording));
    const isRecording = guesses.length > 0 && guesses.every(Boolean);
    // A weight in the box is sent, so it stays in sight.
    form.toggleAttribute("data-recording", isRecording && !weight.value);
  }

  function complain(input, text) {
    const field = input.closest(".field");
    const list = Object.assign(document.createElement("ul"), { className: "errorlist", id: `${input.id}_error` });
    list.append(Object.assign(document.createElement("li"), { textContent: text }));
    field.querySelector("label, legend").after(list);
    input.setAttribute("aria-invalid", "true");
    input.setAttribute("aria-describedby", list.id);
    input.closest("details")?.setAttribute("open", "");
  }

  function showErrors(errors) {
    if (errors.weight) form.removeAttribute("data-recording");
    form.querySelectorAll(".errorlist").forEach((list) => list.remove());
    form.querySelectorAll("[aria-invalid]").forEach((input) => {
      input.removeAttribute("aria-invalid");
      input.removeAttribute("aria-describedby");
    });
    for (const [name, text] of Object.entries(errors)) {
      complain(form.querySelector(`.field [name="${name}"]`) ?? file, text);
    }
    const first = form.querySelector("[aria-invalid]");
    first?.focus();
    first?.closest(".field").scrollIntoView();
  }

  // What can be seen without the server, so that it is said while the pads are still on.
  function ownErrors() {
    const errors = {};
    const number = parseFloat(weight.value.replace(",", "."));
    const { low, high, advice } = weight.dataset;
    if (!file.files.length) errors.file = file.closest("[data-missing]").dataset.missing;
    const mayNeedNone = file.files.length && (form.hasAttribute("data-recording") || navigator.onLine);
    const leftToServer = mayNeedNone && !weight.value.trim();
    if (!leftToServer && !(number >= low && number <= high)) errors.weight = advice;
    return errors;
  }

  function setBusy(busy) {
    button.disabled = busy;
    button.querySelector(".spinner").hidden = !busy;
  }

  async function showWaiting(waiting) {
    form.hidden = waiting;
    document.querySelector("h1").classList.toggle("visually-hidden", waiting);
    form.toggleAttribute("data-follows-outbox", waiting);
    document.getElementById("measure-another").hidden = !waiting;
    document.getElementById("no-signal")?.toggleAttribute("hidden", waiting);
    await app.show();
    if (waiting) document.querySelector("main").focus();
  }

  async function sendNow() {
    const entries = [...new FormData(form)].filter(([, value]) => typeof value === "string");
    const { csrfmiddlewaretoken, ...fields } = Object.fromEntries(entries);
    const item = {
      ...(draft && { id: draft.id }),
      owner: app.owner,
      action: new URL(form.action).pathname,
      fields,
      files: await outbox.copies([...file.files]),
      savedAt: draft?.savedAt ?? new Date().toISOString(),
      state: "waiting",
      tries: 0,
    };
    await outbox.save(item);
    // Once they have been told that the phone holds it, a refusal must not take it away.
    let promised = draft?.state === "refused";
    const slow = setTimeout(() => {
      promised = true;
      showWaiting(true);
    }, SLOW_MS);
    const outcome = await outbox.exclusively(async () => {
      const result = await outbox.send(item, app.sender);
      if (result.state !== "refused") return result;
      if (promised) {
        const problem = [...Object.values(result.errors), result.question ?? ""].join(" ").trim();
        draft = { ...item, state: "refused", problem };
        await outbox.save(draft);
      } else {
        await outbox.remove(item.id); // It is still in the form.
      }
      return result;
    });
    clearTimeout(slow);
    if (outcome.state === "sent") return location.assign(outcome.url);
    if (outcome.state === "refused") return showRefusal(outcome);
    await app.hear([{ id: item.id, state: outcome.state }]);
    await showWaiting(true);
    app.sendLater();
  }

  async function showRefusal(outcome) {
    // The server's own page explains a refusal that names no field, such as a file far too large.
    if (!outcome.question && !Object.keys(outcome.errors).length) return form.submit();
    await showWaiting(false);
    setBusy(false);
    question.hidden = !outcome.question;
    question.querySelector("strong").textContent = outcome.question;
    Object.assign(form.elements.confirmed_weight, { value: weight.value.trim(), checked: !outcome.question });
    if (outcome.question) weight.closest(".field").scrollIntoView();
    showErrors(outcome.errors);
  }

  // A file that was shared into the app, or a measurement that the server sent back.
  async function openDraft(id) {
    const mine = (item) => item.state === "shared" || (item.state === "refused" && item.owner === app.owner);
    draft = (await outbox.all()).find((item) => item.id === id && mine(item));
    if (!draft) return;
    const chosen = new DataTransfer();
    for (const { name, bytes } of draft.files) chosen.items.add(new File([bytes], name));
    file.files = chosen.files;
    for (const name of ["weight", "timing", "systolic_mmhg", "diastolic_mmhg", "measured_at"]) {
      if (draft.fields?.[name] && form.elements[name]) form.elements[name].value = draft.fields[name];
    }
    if (draft.fields && form.elements.rested) form.elements.rested.checked = "rested" in draft.fields;
    if (draft.problem) form.querySelectorAll("#send details").forEach((details) => (details.open = true));
    if (!draft.problem) await fitToFiles();
    document.getElementById("send").scrollIntoView();
    weight.focus({ preventScroll: true });
  }

  form.addEventListener("submit", (event) => {
    if (form.elements.held && !file.files.length) return; // The server has the file already.
    event.preventDefault();
    const errors = ownErrors();
    showErrors(errors);
    if (Object.keys(errors).length) return;
    setBusy(true);
    sendNow().catch(() => form.submit()); // No room on the phone: send it as a plain form.
  });
  file.addEventListener("change", async () => {
    if (draft) draft.savedAt = undefined; // Another file, so another time.
    await fitToFiles();
    if (file.files.length && !weight.value) weight.focus();
  });
  weight.addEventListener("input", () => (question.hidden = true));
  addEventListener("online", () => document.getElementById("no-signal")?.remove());

  const draftId = Number(new URLSearchParams(location.search).get("draft"));
  if (draftId) openDraft(draftId).catch(() => {});
})();

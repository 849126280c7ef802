// Keeps the clinician's place. A click in a list replaces that one row where it stands, and
// "mark reviewed" on a patient's page returns to the list as it was filtered and paged.
(() => {
  const LAST_LIST = "biozweb:last-list";
  const back = document.querySelector("[data-back-to-list]");
  if (back) back.value = sessionStorage.getItem(LAST_LIST) || back.value;

  const form = document.querySelector("[data-rows]");
  if (!form) return;
  sessionStorage.setItem(LAST_LIST, location.pathname + location.search);
  const status = form.querySelector("[role=status]");

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const button = event.submitter;
    const row = button.closest("tr");
    if (row.ariaBusy === "true") return;
    row.ariaBusy = "true";
    status.textContent = "";
    try {
      const body = new FormData(form);
      if (button.name) body.set(button.name, button.value);
      const response = await fetch(button.formAction, { method: "POST", body, headers: { "X-Wants": "row" } });
      if (response.redirected) return location.reload(); // Signed out meanwhile.
      if (!response.ok && response.status !== 409) throw new Error(response.statusText); // 409: the row says why.
      const fresh = document.createElement("template");
      fresh.innerHTML = await response.text();
      const hadFocus = row.contains(document.activeElement);
      row.replaceChildren(...fresh.content.querySelector("tr").childNodes);
      const buttons = [...row.querySelectorAll("button")];
      const same = buttons.find((each) => each.formAction === button.formAction);
      if (same && response.ok) row.classList.add("done");
      if (hadFocus) (same || buttons[0]).focus({ preventScroll: true });
      if (response.ok) status.textContent = form.dataset.saved;
    } catch {
      row.querySelector(".errorlist")?.remove();
      const message = Object.assign(document.createElement("p"), {
        className: "errorlist", role: "alert", textContent: form.dataset.failed,
      });
      row.querySelector(".why").append(message);
    } finally {
      row.ariaBusy = "false";
    }
  });
})();

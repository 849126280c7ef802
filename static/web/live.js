// While <main> holds an element marked data-pending, fetch the page again until it does not,
// then show the new <main>. Scripts that draw listen for "biozweb:updated".
(async () => {
  const main = document.querySelector("main");
  let waitMs = 150;
  while (main.querySelector("[data-pending]")) {
    await new Promise((resolve) => setTimeout(resolve, waitMs));
    waitMs = Math.min(waitMs * 1.4, 3000);
    try {
      const response = await fetch(location.href);
      // Signed out, or the record is no longer theirs: asking again would only fill the audit log.
      if (response.redirected || [403, 404].includes(response.status)) return location.reload();
      if (!response.ok) continue;
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      const fresh = page.querySelector("main");
      const pending = fresh.querySelector("[data-pending]");
      if (pending) {
        const shown = main.querySelector("[data-pending]");
        if (shown.innerHTML !== pending.innerHTML) shown.replaceChildren(...pending.childNodes);
        continue;
      }
      main.replaceChildren(...fresh.childNodes);
      document.title = page.title;
      main.focus(); // A screen reader then reads the answer.
      document.dispatchEvent(new Event("biozweb:updated"));
    } catch {
      // No signal just now; try again.
    }
  }
})();

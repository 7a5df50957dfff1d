// What every page needs. It runs before the page is drawn, so that the theme never flashes.
(() => {
  const root = document.documentElement;
  const remembered = (key, value) => {
    try {
      return value === undefined ? localStorage.getItem(key) : localStorage.setItem(key, value);
    } catch {
      return null; // The browser keeps nothing for this site.
    }
  };
  root.dataset.theme = remembered("theme") ?? "";

  function switchTheme() {
    const isDark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    remembered("theme", (root.dataset.theme = isDark ? "light" : "dark"));
  }

  // A box takes the keyboard's focus only while there is something to scroll to.
  const SCROLLING = ".t-scroll, .t-tall, .t-card:has(> .t-table), .t-page pre";
  const sizes = new ResizeObserver((changes) => {
    for (const { target: box } of changes) {
      if (!box.isConnected) sizes.unobserve(box);
      else if (box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight) {
        const heading = box.closest(".t-card")?.querySelector("h2") ?? document.querySelector("h1");
        Object.assign(box, { tabIndex: 0, role: "group", ariaLabel: heading.textContent.trim() });
      } else box.removeAttribute("tabindex");
    }
  });

  function addCalendar(box) {
    const wrapper = Object.assign(document.createElement("span"), { className: "t-date" });
    const calendar = Object.assign(document.createElement("input"), { type: "date", tabIndex: -1, ariaHidden: "true" });
    const button = Object.assign(document.createElement("button"), { type: "button", className: "t-icon" });
    button.dataset.icon = "calendar_today";
    button.ariaLabel = document.body.dataset.pickDate;
    button.addEventListener("click", () => {
      calendar.value = /^\d{4}-\d\d-\d\d$/.test(box.value) ? box.value : "";
      calendar.showPicker();
    });
    calendar.addEventListener("change", () => (box.value = calendar.value));
    box.replaceWith(wrapper);
    wrapper.append(box, button, calendar);
  }

  function prepare() {
    document.querySelectorAll(SCROLLING).forEach((box) => sizes.observe(box));
    document.querySelectorAll("[data-pick-date] :not(.t-date) > input[data-date]").forEach(addCalendar);
  }

  function setBusy(form, isBusy) {
    form.ariaBusy = isBusy ? "true" : null;
    for (const button of form.elements) {
      if (button.type === "submit" && (isBusy ? !button.disabled : "wasSent" in button.dataset)) {
        if (isBusy) button.dataset.wasSent = button === document.activeElement ? "focused" : "";
        button.disabled = isBusy;
        if (!isBusy && button.dataset.wasSent && document.activeElement === document.body) button.focus();
        if (!isBusy) delete button.dataset.wasSent;
      }
    }
  }

  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (form.getAttribute("method") !== "post" || event.defaultPrevented) return;
    if (form.ariaBusy) return event.preventDefault();
    form.ariaBusy = "true";
    // A moment later, or the button's own name and value would not be sent.
    setTimeout(() => setBusy(form, true));
  });
  addEventListener("pageshow", () => document.querySelectorAll("form[aria-busy]").forEach((form) => setBusy(form, false)));

  const postedForm = ({ detail }) => (detail.requestConfig.verb === "post" && detail.elt.closest("form")) || null;
  document.addEventListener("htmx:beforeSend", (event) => {
    const form = postedForm(event);
    if (!form) return;
    setBusy(form, true);
    event.detail.xhr.addEventListener("loadend", ({ target: answer }) => {
      setBusy(form, false);
      // A form that stays on the page is a new one once it has been answered.
      const bytes = crypto.getRandomValues(new Uint8Array(16));
      const token = form.elements.form_token;
      if (token && answer.status) token.value = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
    });
  });

  const OPEN_MENUS = ".t-user[open], .t-choice[open]";
  document.addEventListener("click", ({ target }) => {
    if (target.closest("[data-switch-theme]")) switchTheme();
    for (const menu of document.querySelectorAll(OPEN_MENUS)) menu.open = menu.contains(target);
    const group = target.closest(".t-sidebar summary")?.parentElement;
    if (group) remembered(group.dataset.group, group.open ? "" : "open");
  });
  document.addEventListener("keydown", ({ key }) => {
    for (const menu of key === "Escape" ? document.querySelectorAll(OPEN_MENUS) : []) {
      menu.open = false;
      menu.firstElementChild.focus();
    }
  });

  document.addEventListener("htmx:afterSettle", prepare);
  document.addEventListener("DOMContentLoaded", () => {
    for (const group of document.querySelectorAll("[data-group]")) group.open ||= !!remembered(group.dataset.group);
    prepare();
    document.querySelector("main [aria-invalid=true]")?.focus();
  });
})();

// Asks for the token. It is kept for this tab only, and never put in an address.

import { token } from "../daemon/api.js";
import { byId, show } from "../dom.js";

/** Resolves when the dialog closes. */
export function askForToken() {
  const dialog = byId("sign-in");
  const form = dialog.querySelector("form");
  const advice = "Its operator has set it as PLATFORMD_TOKEN.";
  show(byId("sign-in-note"), token.get() ? "That token was refused." : advice);
  form.reset();
  form.onsubmit = (event) => {
    event.preventDefault();
    token.set(form.elements.token.value.trim());
    dialog.close();
  };
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

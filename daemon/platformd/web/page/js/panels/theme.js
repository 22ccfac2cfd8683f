// Light or dark: the system's choice, until the button overrules it.

import { byId } from "../dom.js";

export function listenToTheme() {
  const { dataset } = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  dataset.theme = localStorage.getItem("platformd-theme") ?? "";
  byId("theme").addEventListener("click", () => {
    const dark = dataset.theme ? dataset.theme === "dark" : system.matches;
    dataset.theme = dark ? "light" : "dark";
    localStorage.setItem("platformd-theme", dataset.theme);
  });
}

// Wires the page together: the daemon and the user change the state, and the views draw it.

import { openStation, stayConnected } from "./daemon/connection.js";
import { drawDiagram, reveal, view } from "./diagram/diagram.js";
import { listenToKeys } from "./diagram/keys.js";
import { showLegend } from "./diagram/legend.js";
import { listenToPointer } from "./diagram/pointer.js";
import { byId } from "./dom.js";
import { showAnnouncements } from "./panels/announce.js";
import { showChanges } from "./panels/changes.js";
import { showClock, showHeader } from "./panels/header.js";
import { listenToSearch, showSearch } from "./panels/search.js";
import { listenToTheme } from "./panels/theme.js";
import { showTrain } from "./panels/train.js";
import { listenToTrial, showTrial } from "./panels/trial.js";
import { listenToWhatIf, showWhatIf } from "./panels/what-if.js";
import { onUpdate, update } from "./state.js";

// The diagram comes last, as it takes the room that the others leave.
[
  showHeader,
  showSearch,
  showAnnouncements,
  showChanges,
  showTrain,
  showWhatIf,
  showTrial,
  drawDiagram,
].forEach(onUpdate);

listenToTheme();
listenToSearch();
listenToKeys();
listenToPointer();
listenToWhatIf();
listenToTrial();

byId("stations").addEventListener("change", ({ target }) => {
  view.follow();
  openStation(target.value);
});

document.addEventListener("click", ({ target }) => {
  const entry = target.closest("[data-select]");
  if (!entry) return;
  reveal(entry.dataset.select);
  byId("train-panel").scrollIntoView({ block: "nearest" });
});

addEventListener("resize", drawDiagram);
byId("diagram").addEventListener("scroll", drawDiagram);
setInterval(showClock, 250);

showLegend();
update({});
stayConnected();

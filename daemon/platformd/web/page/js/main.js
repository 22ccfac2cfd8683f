// Wires the page together: the daemon and the user change the state, and the views draw it.
//
//   state.js           all that the page knows
//   dom.js             the only way that data reaches the document
//   daemon/            the API, the connection, and what is asked of the daemon
//   plan/              reading, comparing and searching plans; the events for each action
//   diagram/, panels/  the views and their controls

import { openStation, stayConnected } from "./daemon/connection.js";
import { keepDetailsFresh } from "./daemon/details.js";
import { drawDiagram, reveal, view } from "./diagram/diagram.js";
import { listenToKeys } from "./diagram/keys.js";
import { showLegend } from "./diagram/legend.js";
import { listenToPointer } from "./diagram/pointer.js";
import { byId } from "./dom.js";
import { listenToActions, showActions } from "./panels/actions.js";
import { showConflicts } from "./panels/conflicts.js";
import { showClock, showHeader } from "./panels/header.js";
import { showMoves } from "./panels/moves.js";
import { listenToOptions, showOptions } from "./panels/options.js";
import { listenToPreview, showPreview } from "./panels/preview.js";
import { listenToProposals, showProposals } from "./panels/proposals.js";
import { listenToRecords, showRecords } from "./panels/records.js";
import { listenToSearch, showSearch } from "./panels/search.js";
import { listenToTheme } from "./panels/theme.js";
import { showTrain } from "./panels/train.js";
import { onUpdate, update } from "./state.js";

// The diagram comes last, as it takes the room that the others leave.
[
  showHeader,
  showSearch,
  showProposals,
  showConflicts,
  showMoves,
  showRecords,
  showTrain,
  showOptions,
  showActions,
  showPreview,
  drawDiagram,
].forEach(onUpdate);

listenToTheme();
listenToSearch();
listenToKeys();
listenToPointer();
listenToProposals();
listenToRecords();
listenToOptions();
listenToActions();
listenToPreview();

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

new ResizeObserver(() => requestAnimationFrame(drawDiagram)).observe(byId("diagram"));
byId("diagram").addEventListener("scroll", drawDiagram);
setInterval(showClock, 250);
setInterval(showProposals, 250);

showLegend();
update();
keepDetailsFresh();
stayConnected();

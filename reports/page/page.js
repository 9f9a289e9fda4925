// Choosing a day or a vehicle picks out its drivers' sheets and its rows on the time axis,
// and highlights their routes on the map.
const form = document.querySelector("form");
const sheetSection = document.getElementById("sheets");
const sheets = [...sheetSection.querySelectorAll(".sheet")];
const timeAxisRows = [...document.querySelectorAll(".work")];

// The option "all" of a menu has an empty value.
function matches(choice, value) {
  return choice === "" || choice === value;
}

function counted(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

function applyChoice() {
  const day = form.elements.day.value;
  const vehicle = form.elements.vehicle.value;
  const hasChoice = day !== "" || vehicle !== "";
  for (const part of [...sheets, ...timeAxisRows]) {
    part.hidden = !(matches(day, part.dataset.day) && matches(vehicle, part.dataset.vehicle));
  }
  const shownSheets = sheets.filter(sheet => !sheet.hidden);
  const routes = new Set(shownSheets.flatMap(sheet => sheet.dataset.routes.split(" ")));
  for (const mark of document.querySelectorAll("[data-route]")) {
    mark.classList.toggle("chosen", hasChoice && routes.has(mark.dataset.route));
    mark.classList.toggle("other", hasChoice && !routes.has(mark.dataset.route));
  }
  if (!hasChoice) {
    form.elements.found.value = "";
  } else if (shownSheets.length === 0) {
    form.elements.found.value = "It does not run that day.";
  } else {
    form.elements.found.value = counted(routes.size, "route");
  }
  form.elements.print.textContent = `Print ${counted(shownSheets.length, "sheet")}`;
  form.elements.print.disabled = shownSheets.length === 0;
  sheetSection.open = hasChoice;
}

function printSheets() {
  sheetSection.open = true;
  document.body.classList.add("sheets-only");
  window.print();
}

form.addEventListener("change", applyChoice);
form.elements.print.addEventListener("click", printSheets);
window.addEventListener("afterprint", () => document.body.classList.remove("sheets-only"));
window.addEventListener("pageshow", applyChoice); // a browser may have restored an earlier choice
form.hidden = false; // the form works only with this script

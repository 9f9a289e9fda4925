// Choosing a day or a vehicle picks out its sheets, and their routes on the map.
const form = document.querySelector("form");
const folder = document.getElementById("sheets");
const sheets = [...folder.querySelectorAll(".sheet")];

function choose() {
  const [day, vehicle] = [form.elements.day.value, form.elements.vehicle.value];
  const any = day !== "" || vehicle !== "";
  for (const sheet of sheets) {
    sheet.hidden = ![sheet.dataset.day, ""].includes(day) || ![sheet.dataset.vehicle, ""].includes(vehicle);
  }
  const shown = sheets.filter(sheet => !sheet.hidden);
  const routes = new Set(shown.flatMap(sheet => sheet.dataset.routes.split(" ")));
  for (const mark of document.querySelectorAll("[data-route]")) {
    mark.classList.toggle("chosen", any && routes.has(mark.dataset.route));
    mark.classList.toggle("other", any && !routes.has(mark.dataset.route));
  }
  const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
  form.elements.found.value = !any ? "" : shown.length ? counted(routes.size, "route") : "It does not run that day.";
  form.elements.print.textContent = `Print ${counted(shown.length, "sheet")}`;
  form.elements.print.disabled = shown.length === 0;
  folder.open = any;
}

form.addEventListener("change", choose);
form.elements.print.addEventListener("click", () => {
  folder.open = true;
  document.body.classList.add("sheets-only");
  window.print();
});
window.addEventListener("afterprint", () => document.body.classList.remove("sheets-only"));
window.addEventListener("pageshow", choose); // a browser may have restored an earlier choice
form.hidden = false;

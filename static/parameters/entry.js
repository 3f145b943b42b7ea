// Marks each parameter that has been touched, since a product's form is long.
const touched = (input) =>
  input.type === "checkbox" ? input.checked !== input.defaultChecked
  : input.options ? [...input.options].some((option) => option.selected !== option.defaultSelected)
  : input.value !== input.defaultValue;

document.getElementById("entry").addEventListener("input", ({ target }) => {
  const row = target.closest(".parameter");
  row?.classList.toggle("touched", [...row.querySelectorAll("input, select")].some(touched));
});

(() => {
  const root = document.currentScript.parentElement;
  const { texts, strings, frames } = JSON.parse(
    root.querySelector('script[type="application/json"]').textContent,
  );
  const sliders = [...root.querySelectorAll(".cl-slider input")];
  const marks = root.querySelectorAll(".cl-plot .cl-mark");

  function redraw() {
    let frame = 0;
    sliders.forEach((slider, i) => {
      const text = texts[i][slider.valueAsNumber];
      frame = frame * texts[i].length + slider.valueAsNumber;
      slider.nextElementSibling.textContent = text;
      slider.setAttribute("aria-valuetext", text);
    });
    const [readout, ...paths] = frames[frame].map((entry) => strings[entry]);
    root.querySelector(".cl-readout").textContent = readout;
    marks.forEach((mark, i) => mark.setAttribute("d", paths[i]));
  }

  sliders.forEach((slider) => (slider.disabled = false));
  root.addEventListener("input", redraw);
  redraw();
})();

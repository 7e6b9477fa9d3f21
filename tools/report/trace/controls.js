// The buttons, the slider and the keys that move the player.

/** Playing takes about this many beats for a grace period, however many steps it has. */
const BEATS_PER_EPISODE = 60;

/** @param {Player} player */
function showControls(player) {
  const filter = () => STEP_MODES[inputById("mode").value];
  const toggle = playButton(player, filter);
  /** @param {Period | undefined} period */
  const select = (period) => period && player.select(period);
  /** @type {Record<string, () => unknown>} */
  const actions = {
    back: () => player.advance(-1, filter()),
    step: () => player.advance(1, filter()),
    play: toggle,
    earlier: () => select(player.neighbour(-1)),
    later: () => select(player.neighbour(1)),
    longest: () => select(best(player.periods, rankOf)),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = () => void action();
  bindKeys({
    ArrowLeft: "back",
    ArrowRight: "step",
    " ": "play",
    PageUp: "earlier",
    PageDown: "later",
  });

  const lanes = player.data.lanes;
  byId("lane-choice").hidden = lanes.length === 1;
  byId("lane").append(...lanes.map((lane, value) => html("option", { value }, lane.name)));
  byId("lane").onchange = () => player.showLane(lanes[Number(inputById("lane").value)]);
  const slider = inputById("position");
  slider.oninput = () => player.moveTo(player.episode, slider.valueAsNumber);

  player.watch(() => {
    inputById("lane").value = String(lanes.indexOf(player.lane));
    inputById("earlier").disabled = !player.neighbour(-1);
    inputById("later").disabled = !player.neighbour(1);
    slider.max = String(player.steps.length - 1);
    slider.value = String(player.position);
    byId("event").replaceChildren(...eventText(player));
  });
}

/**
 * Returns the function that starts and stops playing.
 * @param {Player} player
 * @param {() => StepFilter} filter
 */
function playButton(player, filter) {
  let timer = 0;
  const stop = () => {
    clearTimeout(timer);
    timer = 0;
    byId("play").textContent = "Play";
  };
  const beat = () => {
    const steps = player.steps.filter(filter()).length;
    if (!player.advance(1, filter(), Math.ceil(steps / BEATS_PER_EPISODE) || 1)) return stop();
    byId("play").textContent = "Pause";
    timer = setTimeout(beat, clamp(8000 / steps, 130, 600));
  };
  return () => (timer ? stop() : beat());
}

/** @param {Record<string, string>} buttonOfKey */
function bindKeys(buttonOfKey) {
  document.onkeydown = (press) => {
    const ownKeys = press.key === " " ? "input, select, button, summary" : "input, select";
    const taken = press.target instanceof Element && press.target.matches(ownKeys);
    if (taken || press.altKey || press.ctrlKey || press.metaKey || !buttonOfKey[press.key]) return;
    press.preventDefault();
    byId(buttonOfKey[press.key]).click();
  };
}

/** @param {Player} player */
function eventText(player) {
  const step = player.step;
  if (!player.episode) {
    const gp = player.period?.facts.gp_seq;
    return [
      `This grace period's events are left out. Make the report with --gp ${gp} to have them.`,
    ];
  }
  if (!step) return [player.steps.length ? "Before the first event. Press Step." : "No events."];
  const where = html("b", {}, `${exactTime(step.t)}, CPU ${step.cpu}: `);
  return [where, describe(step, player.data.run), html("code", {}, JSON.stringify(step))];
}

// Pan and zoom. A point (x, y) of the drawing is at (x * scale + left, y * scale + top) on screen.

const MARGIN = 18;
const LEAST_SCALE = 0.03;
const GREATEST_SCALE = 3;
/** The least scales at which text can be made out and read at ease, and the greatest to choose. */
const OVERVIEW = 0.62;
const LEGIBLE = 0.85;
const COMFORTABLE = 1.15;
/** A press that moves further than so many pixels is no click. */
const SLACK = 4;

export function boundsOf(boxes) {
  const bounds = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const { x, y, width = 0, height = 0 } of boxes) {
    bounds.left = Math.min(bounds.left, x - width / 2);
    bounds.right = Math.max(bounds.right, x + width / 2);
    bounds.top = Math.min(bounds.top, y - height / 2);
    bounds.bottom = Math.max(bounds.bottom, y + height / 2);
  }
  return bounds;
}

export class Camera {
  constructor(canvas, world) {
    Object.assign(this, { canvas, world, left: 0, top: 0, scale: 1, wasDragged: false });
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.addEventListener("pointerdown", (event) => this.#drag(event));
  }

  get #size() {
    return this.canvas.getBoundingClientRect();
  }

  #move(left, top, scale = this.scale) {
    Object.assign(this, { left, top, scale });
    this.world.style.transform = `translate(${left}px, ${top}px) scale(${scale})`;
  }

  #wheel(event) {
    event.preventDefault();
    const { left, top } = this.#size;
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 500)), event.x - left, event.y - top);
  }

  #drag(press) {
    if (press.button !== 0) return;
    const { left, top } = this;
    const stop = new AbortController();
    const options = { signal: stop.signal };
    const follow = (event) => {
      const [right, down] = [event.x - press.x, event.y - press.y];
      this.wasDragged ||= Math.hypot(right, down) > SLACK;
      if (this.wasDragged) this.#move(left + right, top + down);
    };
    this.wasDragged = false;
    window.addEventListener("pointermove", follow, options);
    window.addEventListener("pointerup", () => stop.abort(), options);
    window.addEventListener("pointercancel", () => stop.abort(), options);
  }

  zoom(factor, x = this.#size.width / 2, y = this.#size.height / 2) {
    const scale = Math.min(GREATEST_SCALE, Math.max(LEAST_SCALE, this.scale * factor));
    const ratio = scale / this.scale;
    this.#move(x - (x - this.left) * ratio, y - (y - this.top) * ratio, scale);
    this.isReadersChoice = true;
  }

  /** Follow something in the drawing that has moved so far, so that it stays put on screen. */
  shift(right, down) {
    this.#move(this.left - right * this.scale, this.top - down * this.scale);
  }

  /** Show all of `bounds`; or, if that would take less than the scale `least`, its top. */
  fit(bounds, least = LEAST_SCALE) {
    const { width, height } = this.#size;
    const room = Math.min(
      (width - 2 * MARGIN) / (bounds.right - bounds.left),
      (height - 2 * MARGIN) / (bounds.bottom - bounds.top),
    );
    const scale = Math.min(COMFORTABLE, Math.max(room, least));
    const top = Math.max(MARGIN, (height - (bounds.bottom - bounds.top) * scale) / 2);
    const left = (width - (bounds.left + bounds.right) * scale) / 2;
    this.#move(left, top - bounds.top * scale, scale);
    this.isReadersChoice = true;
  }

  /** A first look at a drawing: all of it if possible, or else as much as fits below `entry`. */
  frame(bounds, entry) {
    this.fit(bounds, OVERVIEW);
    const middle = (entry.left + entry.right) / 2;
    const isTooWide = (bounds.right - bounds.left) * this.scale > this.#size.width;
    if (isTooWide) this.#move(this.#size.width / 2 - middle * this.scale, this.top);
    this.isReadersChoice = false;
  }

  /** Come near enough to read what is around a point, unless the reader has chosen the scale. */
  makeLegible({ x, y }) {
    if (this.isReadersChoice || this.scale >= LEGIBLE) return;
    this.#move(
      this.left + x * (this.scale - LEGIBLE),
      this.top + y * (this.scale - LEGIBLE),
      LEGIBLE,
    );
  }

  centre({ x, y }) {
    const { width, height } = this.#size;
    this.#move(width / 2 - x * this.scale, height / 2 - y * this.scale);
  }

  holds({ left, top, right, bottom }) {
    const { width, height } = this.#size;
    const fits = (length, room) => length * this.scale <= room - 2 * MARGIN;
    return fits(right - left, width) && fits(bottom - top, height);
  }

  /** Pan only if `bounds` is not in sight, and then leave no more blank beside `whole` than need be. */
  reveal(bounds, whole) {
    const along = (offset, room, low, high, first, last) => {
      const [from, to] = [low * this.scale + offset, high * this.scale + offset];
      if (from >= MARGIN && to <= room - MARGIN) return offset;
      const limits = [MARGIN - first * this.scale, room - MARGIN - last * this.scale];
      const centred = offset + (room - from - to) / 2;
      const isSmaller = limits[0] < limits[1];
      return isSmaller
        ? (limits[0] + limits[1]) / 2
        : Math.min(limits[0], Math.max(limits[1], centred));
    };
    const { width, height } = this.#size;
    this.#move(
      along(this.left, width, bounds.left, bounds.right, whole.left, whole.right),
      along(this.top, height, bounds.top, bounds.bottom, whole.top, whole.bottom),
    );
  }
}

// Tells when a part of the page is in view, for work that is not worth doing otherwise.

/**
 * @param {Element} element
 * @param {(inView: boolean) => void} onChange
 */
export function whenSeen(element, onChange) {
  new IntersectionObserver((changes) => onChange(changes[changes.length - 1].isIntersecting)).observe(element);
}

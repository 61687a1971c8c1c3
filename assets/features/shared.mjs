// The page behind a share link.
import { ask, connect } from "../framework/channels.mjs";
import { find } from "../framework/dom.mjs";
import { locale } from "../framework/locale.mjs";
import { showSlides } from "./slide.mjs";

const theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
document.documentElement.dataset.mantineColorScheme = theme;
connect(`${location.pathname}/`, "");
showSlides(find("#stage"), { load: (choice) => ask("slide", { ...choice, theme, locale }) });

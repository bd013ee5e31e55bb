import cssselect


def run(text: str):
    return cssselect.HTMLTranslator().css_to_xpath(text)

package shop.core;

import org.apache.commons.lang3.StringUtils;

public class Names {
    /** Null for a blank input, which only the library's bytecode shows. */
    public static String clean(String input) {
        return StringUtils.trimToNull(input);
    }
}

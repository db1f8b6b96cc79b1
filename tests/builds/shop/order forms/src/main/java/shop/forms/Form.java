package shop.forms;

public class Form {
    public int width(boolean filled) {
        String text = filled ? "tea" : null;
        return text.length();
    }
}

package shop;

import jakarta.validation.Valid;
import java.util.List;
import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseBody;

@Controller
public class Counter {
  private final Items items;

  public Counter(Items items) {
    this.items = items;
  }

  @PostMapping("/items")
  @ResponseBody
  public Item add(@Valid @RequestBody Item item) {
    return items.save(item);
  }

  @GetMapping("/items")
  @ResponseBody
  public List<Item> find(@RequestParam("name") String name) {
    return items.findByName(name);
  }

  @GetMapping("/page")
  public String page(Model model) {
    model.addAttribute("items", items.findAll());
    return "page";
  }
}
